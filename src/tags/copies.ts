/**
 * Copies of a file's title, artist and other fields, in the tag that holds its gains.
 *
 * Most players read only the best tag that a file has. A new ID3v2 tag with nothing but gains would therefore hide the
 * fields of an ID3v1 tag, for example. So a tag that has no text of its own gets copies of those fields along with its
 * gains, and a note that holds their checksum. While the checksum is right the copies are ours: they follow the tag
 * that they came from, and go when the gains do. Once another program has edited them they are the user's, and stay.
 */

import { crc32 } from "../formats/bytes/crc.ts";
import { areEqual, concat } from "../io/reader.ts";

/** The name under which a tag keeps the note. */
export const NOTE_NAME = "KWEIGHT_COPIED_FIELDS";

/** The values of each field, by the name that a Vorbis comment would have. */
export type TextFields = ReadonlyMap<string, readonly string[]>;
export const NO_TEXT: TextFields = new Map();

/** How one kind of tag stores its items. An item is an ID3 frame, an APE item or a Vorbis comment. */
export interface ItemFormat {
  fieldItems(name: string, values: readonly string[]): Uint8Array[];
  noteItem(text: string): Uint8Array;
}

/** A note that was found in a tag. */
export interface FoundNote {
  stored: Uint8Array;
  text: string;
}

const NOTE_TEXT = /^crc32=(?<checksum>\d+)(?: padding=(?<padding>\d+))?$/;

/** The copies in one tag, which may be none. */
export class Copies {
  /** Whether the tag has text that is not a copy. It then gets no copies. */
  readonly hasOwnText: boolean;
  /** Whether there are copies, and they are as they were written. */
  readonly areIntact: boolean;
  /** The padding that the tag would have without gains and copies, if there would be a tag at all. */
  readonly notedPadding: number | undefined;
  readonly #items: readonly Uint8Array[];
  readonly #format: ItemFormat;

  /** `texts` are the tag's items that hold text, as it stores them, without its gains and the note. */
  constructor(texts: readonly Uint8Array[], note: FoundNote | undefined, format: ItemFormat) {
    const { checksum, padding } = NOTE_TEXT.exec(note?.text ?? "")?.groups ?? {};
    this.areIntact = checksum !== undefined && Number(checksum) === crc32(concat(texts));
    this.hasOwnText = texts.length > 0 && !this.areIntact;
    this.notedPadding = this.areIntact && padding !== undefined ? Number(padding) : undefined;
    this.#items = [...this.areIntact ? texts : [], ...note ? [note.stored] : []];
    this.#format = format;
  }

  /** Whether an item of the tag is a copy or the note. */
  includes(stored: Uint8Array): boolean {
    return this.#items.includes(stored);
  }

  /** The items that take the place of the old copies and their note. */
  itemsFor(text: TextFields, padding = this.notedPadding): Uint8Array[] {
    if (this.hasOwnText || text.size === 0) return [];
    const copies = [...text].flatMap(([name, values]) => this.#format.fieldItems(name, values));
    const paddingNote = padding === undefined ? "" : ` padding=${padding}`;
    return [...copies, this.#format.noteItem(`crc32=${crc32(concat(copies))}${paddingNote}`)];
  }

  /** Whether the tag has the copies that `text` calls for, and no others. */
  areCurrent(text: TextFields): boolean {
    return areEqual(concat(this.#items), concat(this.itemsFor(text)));
  }
}
