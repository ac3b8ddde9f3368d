/**
 * The tables that say what a transport stream holds (ISO/IEC 13818-1, section 2.4.4). The programme association table
 * (PAT) lists the programmes, and each has a programme map table (PMT) that lists its streams. Both are sent again and
 * again, and may change.
 */

import { areEqual, concat, NO_BYTES } from "../../../io/reader.ts";
import { highBitFirstCrc } from "../../bytes/crc.ts";
import { Fields, isSet } from "../../bytes/fields.ts";
import { unlessDamaged } from "../../bytes/refusals.ts";
import type { TransportPacket } from "./packets.ts";
import { type Descriptors, type Signalling, signallingOf } from "./signalling.ts";

const PAT_PID = 0;
const TABLE_ID = { pat: 0x00, pmt: 0x02, stuffing: 0xff };
const PID_MASK = 0x1fff;
const LENGTH_MASK = 0x0fff;
/** table_id and section_length. */
const SECTION_HEAD_BYTES = 3;
const CRC_BYTES = 4;
const CURRENT_NEXT_INDICATOR = 1;
/** In the PAT, this number stands for the network's own table. */
const NETWORK = 0;
/** More than any multiplex has. Further programmes are ignored. */
const MAX_PROGRAMMES = 256;

const sectionCrc = highBitFirstCrc(32, 0x04c11db7, ~0);

/** A stream as a PMT lists it. */
export interface Listed extends Signalling {
  pid: number;
  programme: number;
  /** The packets that carry its programme's clock. */
  pcrPid: number;
}

interface Programme {
  pmtPid: number;
  /** Its PMT as it was last sent, and the streams in that. */
  section?: Uint8Array;
  streams?: Listed[];
}

function readDescriptors(fields: Fields): Descriptors {
  const loop = fields.bytes(fields.u16() & LENGTH_MASK);
  const descriptors: Descriptors = [];
  for (let at = 0; at + 2 <= loop.length; at += 2 + loop[at + 1]) {
    descriptors.push({ tag: loop[at], body: loop.subarray(at + 2, at + 2 + loop[at + 1]) });
  }
  return descriptors;
}

function readPmt(fields: Fields, programme: number): Listed[] {
  const pcrPid = fields.u16() & PID_MASK;
  const ofProgramme = readDescriptors(fields);
  const streams: Listed[] = [];
  while (fields.left > 0) {
    const streamType = fields.u8();
    const pid = fields.u16() & PID_MASK;
    streams.push({ pid, programme, pcrPid, ...signallingOf(streamType, readDescriptors(fields), ofProgramme) });
  }
  return streams;
}

/** The length of the section that starts `bytes`, or Infinity if that cannot be told. */
function sectionBytes(bytes: Uint8Array): number {
  if (bytes.length < SECTION_HEAD_BYTES || bytes[0] === TABLE_ID.stuffing) return Infinity;
  return SECTION_HEAD_BYTES + ((bytes[1] << 8 | bytes[2]) & LENGTH_MASK);
}

export class Tables {
  /** The programmes of the latest PAT, by their numbers. */
  readonly programmes: Map<number, Programme> = new Map();
  /** For each PID that carries tables, the start of a section that has not ended yet. */
  #started = new Map<number, Uint8Array>([[PAT_PID, NO_BYTES]]);
  /** The programmes that the sections of the PAT have listed, since its first section last came. */
  readonly #announced = new Set<number>();
  #hasChanged = false;

  /** The streams of all programmes whose PMT has come. */
  get streams(): Listed[] {
    return [...this.programmes.values()].flatMap((programme) => programme.streams ?? []);
  }

  /** Whether there has been a PAT, and a PMT for each of its programmes. */
  get areComplete(): boolean {
    return this.programmes.size > 0 && [...this.programmes.values()].every((programme) => programme.streams);
  }

  areOn(pid: number): boolean {
    return this.#started.has(pid);
  }

  /** Takes a packet of a PID that tables are on, and tells whether it brought a new PMT. A CRC shows any loss. */
  add(pid: number, { startsUnit, payload }: TransportPacket): boolean {
    if (!payload?.length) return false;
    this.#hasChanged = false;
    const started = this.#started.get(pid)!;
    const pointerField = payload[0];
    const continuation = startsUnit ? payload.subarray(1, 1 + pointerField) : payload;
    let rest = started.length > 0 ? this.#takeSections(pid, concat([started, continuation])) : NO_BYTES;
    if (startsUnit) rest = this.#takeSections(pid, payload.subarray(1 + pointerField));
    if (this.areOn(pid)) this.#started.set(pid, rest);
    return this.#hasChanged;
  }

  /** Gives a copy of what is left after the whole sections. */
  #takeSections(pid: number, bytes: Uint8Array): Uint8Array {
    let rest = bytes;
    while (sectionBytes(rest) <= rest.length) {
      const section = rest.subarray(0, sectionBytes(rest));
      if (sectionCrc(section) === 0) unlessDamaged(() => this.#takeSection(pid, section));
      rest = rest.subarray(section.length);
    }
    return rest[0] === TABLE_ID.stuffing ? NO_BYTES : rest.slice();
  }

  #takeSection(pid: number, section: Uint8Array): void {
    const fields = new Fields(section.subarray(0, -CRC_BYTES), "programme table");
    const tableId = fields.u8();
    fields.skip({ section_length: 2 });
    const programNumber = fields.u16();
    if (!isSet(fields.u8(), CURRENT_NEXT_INDICATOR)) return;
    const sectionNumber = fields.u8();
    const lastSectionNumber = fields.u8();
    if (tableId === TABLE_ID.pat && pid === PAT_PID) {
      if (sectionNumber === 0) this.#announced.clear();
      this.#readPat(fields);
      if (sectionNumber === lastSectionNumber) this.#endPat();
    }
    const programme = this.programmes.get(programNumber);
    if (tableId !== TABLE_ID.pmt || programme?.pmtPid !== pid) return;
    if (programme.section && areEqual(programme.section, section)) return;
    programme.streams = readPmt(fields, programNumber);
    programme.section = section.slice();
    this.#hasChanged = true;
  }

  #readPat(fields: Fields): void {
    while (fields.left > 0) {
      const number = fields.u16();
      const pmtPid = fields.u16() & PID_MASK;
      if (number === NETWORK || (!this.programmes.has(number) && this.programmes.size >= MAX_PROGRAMMES)) continue;
      this.#announced.add(number);
      this.programmes.set(number, { ...this.programmes.get(number), pmtPid });
    }
  }

  #endPat(): void {
    for (const number of this.programmes.keys()) {
      if (!this.#announced.has(number)) this.programmes.delete(number);
    }
    const pids = [PAT_PID, ...Array.from(this.programmes.values(), (programme) => programme.pmtPid)];
    this.#started = new Map(pids.map((pid) => [pid, this.#started.get(pid) ?? NO_BYTES]));
  }
}
