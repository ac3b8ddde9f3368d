/**
 * The header metadata of an MXF file (SMPTE ST 377-1, section 9): sets of properties that refer to each other by their
 * instance IDs. A property has a tag of two bytes. Some tags are fixed, and the primer pack says what the others mean.
 */

import { bigEndianValue, Fields } from "../../bytes/fields.ts";
import { LABEL_BYTES, labelOf, toHex } from "./klv.ts";

export const PRIMER_KEY = "020501.0d01020101050100";
/** The byte that follows says what kind of set it is. */
export const SET_KEY_PREFIX = "025301.0d0101010101";
const INSTANCE_UID = 0x3c0a;

/** A fixed tag, or the label of a property whose tag the primer gives. */
export type Property = number | string;

export class MetadataSet {
  readonly kind: number;
  readonly #values = new Map<number, Uint8Array>();
  readonly #metadata: Metadata;

  constructor(kind: number, body: Uint8Array, metadata: Metadata) {
    this.kind = kind;
    this.#metadata = metadata;
    const fields = new Fields(body, "MXF metadata");
    while (fields.left > 0) {
      const tag = fields.u16();
      this.#values.set(tag, fields.bytes(fields.u16()));
    }
  }

  bytes(property: Property): Uint8Array | undefined {
    const tag = typeof property === "number" ? property : this.#metadata.tagOf(property);
    return tag === undefined ? undefined : this.#values.get(tag);
  }

  /** An integer of any width. Only those of eight bytes, which are positions and lengths, have a sign. */
  number(property: Property): number | undefined {
    const bytes = this.bytes(property);
    if (bytes?.length === 8) return new Fields(bytes, "MXF metadata").i64();
    return bytes ? bigEndianValue(bytes) : undefined;
  }

  /** Gives `undefined` unless it is positive. */
  rational(property: Property): number | undefined {
    const bytes = this.bytes(property);
    if (!bytes) return undefined;
    const fields = new Fields(bytes, "MXF metadata");
    const value = fields.i32() / fields.i32();
    return value > 0 && value < Infinity ? value : undefined;
  }

  label(property: Property): string | undefined {
    const bytes = this.bytes(property);
    return bytes ? labelOf(bytes) : undefined;
  }

  /** An identifier, as text that can be compared. */
  id(property: Property): string | undefined {
    const bytes = this.bytes(property);
    return bytes ? toHex(bytes) : undefined;
  }

  text(property: Property, encoding: "utf-16be" | "utf-8"): string | undefined {
    const bytes = this.bytes(property);
    if (!bytes) return undefined;
    const text = encoding === "utf-8" ? new TextDecoder().decode(bytes) : decodeUtf16(bytes);
    return text.split("\0")[0] || undefined;
  }

  /** The set that a property refers to. */
  child(property: Property): MetadataSet | undefined {
    return this.#metadata.byId(this.id(property));
  }

  /** The sets that a batch or an array refers to. */
  children(property: Property): MetadataSet[] {
    const bytes = this.bytes(property);
    if (!bytes) return [];
    const fields = new Fields(bytes, "MXF metadata");
    fields.skip({ count: 4, itemBytes: 4 });
    const sets = new Set<MetadataSet>();
    while (fields.left >= LABEL_BYTES) {
      const set = this.#metadata.byId(toHex(fields.bytes(LABEL_BYTES)));
      if (set) sets.add(set);
    }
    return [...sets];
  }
}

/** Not every runtime's `TextDecoder` has this encoding. */
function decodeUtf16(bytes: Uint8Array): string {
  let text = "";
  for (let at = 0; at + 1 < bytes.length; at += 2) text += String.fromCharCode(bytes[at] << 8 | bytes[at + 1]);
  return text;
}

export class Metadata {
  readonly #tags = new Map<string, number>();
  readonly #sets = new Map<string | undefined, MetadataSet>();

  addPrimer(body: Uint8Array): void {
    const fields = new Fields(body, "MXF primer");
    fields.skip({ count: 4, itemBytes: 4 });
    while (fields.left > 0) {
      const tag = fields.u16();
      this.#tags.set(labelOf(fields.bytes(LABEL_BYTES)), tag);
    }
  }

  addSet(key: string, body: Uint8Array): void {
    const kind = parseInt(key.slice(SET_KEY_PREFIX.length, SET_KEY_PREFIX.length + 2), 16);
    const set = new MetadataSet(kind, body, this);
    if (set.bytes(INSTANCE_UID)) this.#sets.set(set.id(INSTANCE_UID), set);
  }

  tagOf(label: string): number | undefined {
    return this.#tags.get(label);
  }

  byId(id: string | undefined): MetadataSet | undefined {
    return this.#sets.get(id);
  }

  ofKind(kind: number): MetadataSet[] {
    return [...this.#sets.values()].filter((set) => set.kind === kind);
  }
}
