/** The packets of a transport stream (ISO/IEC 13818-1, sections 2.4.3.2 to 2.4.3.5). */

import type { ByteReader } from "../../../io/reader.ts";
import { BitFields } from "../../bytes/bits.ts";
import { isSet } from "../../bytes/fields.ts";
import { skipTags } from "../../bytes/tags.ts";
import {
  COUNTER_MASK,
  HAS_ADAPTATION_FIELD,
  HAS_PAYLOAD,
  PACKET_BYTES,
  RUN_PACKETS,
  startsPackets,
  SYNC_BYTE,
} from "./sync.ts";

const HEADER_BYTES = 4;
const TRANSPORT_ERROR = 0x80;
const PAYLOAD_UNIT_START = 0x40;
const SCRAMBLING_CONTROL = 0xc0;
const ADAPTATION_FLAG = { discontinuity: 0x80, pcr: 0x10 };
/** The flags of an adaptation field follow its length, and the PCR follows them. */
const FLAGS_AT = HEADER_BYTES + 1;
/** What follows a packet's 188 bytes before the next one starts is at most this long. */
const MAX_EXTRA_BYTES = 16;

export interface TransportPacket {
  /** Whether the receiver could not correct it. */
  hasError: boolean;
  /** Whether a PES packet or a section starts in it. */
  startsUnit: boolean;
  isScrambled: boolean;
  /** It counts the packets of its PID that have a payload. */
  counter: number;
  /** Whether the counter, or the clock that it carries, may jump here. */
  isDiscontinuous: boolean;
  payload: Uint8Array | undefined;
}

/** Packets that follow each other. They are valid until the next run is asked for. */
export interface Run {
  bytes: Uint8Array;
  /** Set if something that is no packet came between these and the packets before. */
  followsLostSync: boolean;
}

export function startsUnitAt(bytes: Uint8Array, at: number): boolean {
  return isSet(bytes[at + 1], PAYLOAD_UNIT_START);
}

function adaptationFlagsAt(bytes: Uint8Array, at: number): number {
  return isSet(bytes[at + 3], HAS_ADAPTATION_FIELD) && bytes[at + HEADER_BYTES] > 0 ? bytes[at + FLAGS_AT] : 0;
}

/** The programme clock reference that the packet at `at` carries, if any, in the ticks of timestamps. */
export function pcrAt(bytes: Uint8Array, at: number): number | undefined {
  if (!isSet(adaptationFlagsAt(bytes, at), ADAPTATION_FLAG.pcr)) return undefined;
  return new BitFields(bytes, at + FLAGS_AT + 1).read(33);
}

export function parsePacket(bytes: Uint8Array, at: number): TransportPacket {
  const control = bytes[at + 3];
  const adaptationBytes = isSet(control, HAS_ADAPTATION_FIELD) ? 1 + bytes[at + HEADER_BYTES] : 0;
  const payloadAt = at + HEADER_BYTES + adaptationBytes;
  return {
    hasError: isSet(bytes[at + 1], TRANSPORT_ERROR),
    startsUnit: startsUnitAt(bytes, at),
    isScrambled: isSet(control, SCRAMBLING_CONTROL),
    counter: control & COUNTER_MASK,
    isDiscontinuous: isSet(adaptationFlagsAt(bytes, at), ADAPTATION_FLAG.discontinuity),
    payload: isSet(control, HAS_PAYLOAD) ? bytes.subarray(payloadAt, at + PACKET_BYTES) : undefined,
  };
}

/** Passes over what is no packet, and tells whether that may have been some. Zeros or tags at the end were not. */
async function resynchronise(reader: ByteReader, stride: number): Promise<boolean> {
  await skipTags(reader);
  await reader.find(1, (bytes, at) => bytes[at] !== 0);
  const isAtEnd = (await reader.peek(PACKET_BYTES)).length < PACKET_BYTES;
  await reader.find(RUN_PACKETS * stride, (bytes, at) => startsPackets(bytes, at, stride));
  return !isAtEnd;
}

/** Gives the whole packets from the reader's position on. What comes before the first of them is no loss. */
export async function* walkRuns(reader: ByteReader, stride: number): AsyncGenerator<Run, void, undefined> {
  await resynchronise(reader, stride);
  let followsLostSync = false;
  for (;;) {
    const bytes = await reader.available(PACKET_BYTES + MAX_EXTRA_BYTES);
    // The last packet need not have the bytes that come between packets.
    const lastStart = bytes.length - (bytes.length < stride ? PACKET_BYTES : stride);
    if (lastStart < 0) break;
    let end = 0;
    while (end <= lastStart && bytes[end] === SYNC_BYTE) end += stride;
    if (end === 0) {
      followsLostSync = await resynchronise(reader, stride);
      continue;
    }
    const run = bytes.subarray(0, end);
    reader.advance(run.length);
    yield { bytes: run, followsLostSync };
    followsLostSync = false;
  }
  if (followsLostSync) yield { bytes: new Uint8Array(0), followsLostSync };
}
