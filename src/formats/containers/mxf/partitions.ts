/**
 * The partitions of an MXF file (SMPTE ST 377-1, sections 7 and 12). Each starts with a pack that describes it, and may
 * have a copy of the header metadata. A header that is open was written before its values were known, and a later
 * partition then has the final ones.
 */

import { LoudnessError } from "../../../errors.ts";
import type { ByteReader } from "../../../io/reader.ts";
import { MAX_ELEMENT_BYTES, readElement } from "../../bytes/budget.ts";
import { Fields } from "../../bytes/fields.ts";
import { corrupt, unlessUnreadable } from "../../bytes/refusals.ts";
import { type Klv, readKlv } from "./klv.ts";
import { Metadata, PRIMER_KEY, SET_KEY_PREFIX } from "./metadata.ts";

const PARTITION_KEY = /^020501\.0d01020101(?<kind>0[234])(?<status>..)00$/;
const KINDS: Record<string, Partition["kind"]> = { "02": "header", "03": "body", "04": "footer" };
const CLOSED_STATUSES = ["02", "04"];
const COMPLETE_STATUSES = ["03", "04"];
const RANDOM_INDEX_KEY = "020501.0d01020101110100";
export const FILL_KEY = "010101.0301021001000000";
/** The random index pack ends with the offset of the last partition, and then its own length. */
const RANDOM_INDEX_TAIL_BYTES = 12;
/** So many partitions from the end are looked at for the final metadata. */
const MAX_LOOKED_BACK = 8;

export interface Partition {
  kind: "header" | "body" | "footer";
  /** Whether its metadata, if it has any, is final. */
  isClosed: boolean;
  /** Whether its writer knew all the values, such as the lengths. */
  isComplete: boolean;
  /** These count from the start of the header partition. 0 stands for one that is not known. */
  offset: number;
  previousOffset: number;
  footerOffset: number;
  metadataBytes: number;
  /** The essence container that its essence belongs to. */
  bodySid: number;
}

export function isPartition({ key }: Klv): boolean {
  return PARTITION_KEY.test(key);
}

/** The reader is at the value of a partition pack. */
export async function readPartition(reader: ByteReader, { key, start, end }: Klv): Promise<Partition> {
  const { kind, status } = PARTITION_KEY.exec(key)!.groups!;
  const fields = new Fields(await readElement(reader, end - start, "MXF partition pack"), "MXF partition pack");
  fields.skip({ majorVersion: 2, minorVersion: 2, kagSize: 4 });
  const offset = fields.i64();
  const previousOffset = fields.i64();
  const footerOffset = fields.i64();
  const metadataBytes = fields.i64();
  fields.skip({ indexByteCount: 8, indexSid: 4, bodyOffset: 8 });
  const bodySid = fields.u32();
  const isClosed = CLOSED_STATUSES.includes(status);
  const isComplete = COMPLETE_STATUSES.includes(status);
  return { kind: KINDS[kind], isClosed, isComplete, offset, previousOffset, footerOffset, metadataBytes, bodySid };
}

/** Reads the metadata that follows a partition pack. Its stated length counts from the primer, after any fill. */
export async function readMetadata(reader: ByteReader, { metadataBytes }: Partition): Promise<Metadata> {
  const metadata = new Metadata();
  let end = Infinity;
  let heldBytes = 0;
  while (reader.position < end) {
    const klv = await readKlv(reader);
    if (!klv) throw corrupt("its MXF metadata is damaged or cut short");
    if (klv.key !== FILL_KEY) end = Math.min(end, klv.offset + metadataBytes);
    if (klv.key === PRIMER_KEY || klv.key.startsWith(SET_KEY_PREFIX)) {
      heldBytes += klv.end - klv.offset;
      if (heldBytes > MAX_ELEMENT_BYTES) {
        throw new LoudnessError("limit-exceeded", `The MXF metadata is over the limit of ${MAX_ELEMENT_BYTES} bytes.`);
      }
      const body = await readElement(reader, klv.end - klv.start, "MXF metadata");
      if (klv.key === PRIMER_KEY) metadata.addPrimer(body);
      else metadata.addSet(klv.key, body);
    }
    await reader.seek(klv.end);
  }
  return metadata;
}

/** The offset of the last partition by the random index pack that ends the file, or 0. */
async function lastOffsetByIndex(reader: ByteReader): Promise<number> {
  await reader.seek(reader.size! - RANDOM_INDEX_TAIL_BYTES);
  const fields = new Fields(await reader.read(RANDOM_INDEX_TAIL_BYTES), "MXF index");
  const offset = fields.i64();
  const packBytes = fields.u32();
  if (packBytes > reader.size!) return 0;
  await reader.seek(reader.size! - packBytes);
  return (await readKlv(reader))?.key === RANDOM_INDEX_KEY ? offset : 0;
}

async function searchFromEnd(reader: ByteReader, header: Partition, start: number): Promise<Metadata | undefined> {
  let offset = header.footerOffset || await lastOffsetByIndex(reader);
  for (let count = 0; count < MAX_LOOKED_BACK && offset > 0; count++) {
    await reader.seek(start + offset);
    const klv = await readKlv(reader);
    if (!klv || !isPartition(klv)) return undefined;
    const partition = await readPartition(reader, klv);
    if (partition.isClosed && partition.metadataBytes > 0) return readMetadata(reader, partition);
    offset = partition.previousOffset;
  }
  return undefined;
}

/** Looks for the final metadata of a file that starts at `start`, if it can be sought in. The reader comes back. */
export async function findFinalMetadata(
  reader: ByteReader,
  header: Partition,
  start: number,
): Promise<Metadata | undefined> {
  if (reader.size === undefined) return undefined;
  const { position } = reader;
  const metadata = await unlessUnreadable(() => searchFromEnd(reader, header, start));
  await reader.seek(position);
  return metadata;
}
