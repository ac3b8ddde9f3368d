/**
 * Joins the transport packets of one stream into PES packets (ISO/IEC 13818-1, sections 2.4.3.3, 2.4.3.6 and 2.4.3.7).
 */

import { areEqual } from "../../../io/reader.ts";
import { BitFields } from "../../bytes/bits.ts";
import { has } from "../../bytes/fields.ts";
import type { TransportPacket } from "./packets.ts";
import { COUNTER_MASK } from "./sync.ts";

const START_CODE_PREFIX = "\0\0\x01";
/** The prefix, stream_id and PES_packet_length, which counts what follows it. */
const LENGTH_END = 6;
/** Up to and with PES_header_data_length. */
const FIXED_HEADER_BYTES = 9;
const PADDING_STREAM = 0xbe;
/** Only a packet that states no length can be longer than 64 KiB. */
const MAX_PES_BYTES = 2 ** 20;

export interface PesHeader {
  isScrambled: boolean;
  /** The time of the first frame that starts in the packet, in ticks. */
  pts: number | undefined;
  payloadAt: number;
}

export function parsePesHeader(bytes: Uint8Array): PesHeader | undefined {
  if (!has(bytes, START_CODE_PREFIX) || bytes.length < FIXED_HEADER_BYTES) return undefined;
  const bits = new BitFields(bytes, LENGTH_END);
  if (bits.read(2) !== 0b10) return undefined;
  const isScrambled = bits.read(2) !== 0;
  bits.skip({ PES_priority: 1, data_alignment_indicator: 1, copyright: 1, original_or_copy: 1 });
  const hasPts = bits.flag();
  bits.skip({ other_flags: 7 });
  const payloadAt = FIXED_HEADER_BYTES + bits.read(8);
  if (payloadAt > bytes.length) return undefined;
  if (!hasPts) return { isScrambled, pts: undefined, payloadAt };
  bits.skip({ prefix: 4 });
  let pts = 0;
  for (const width of [3, 15, 15]) {
    pts = pts * 2 ** width + bits.read(width);
    bits.skip({ marker_bit: 1 });
  }
  return { isScrambled, pts, payloadAt };
}

/** Why the bytes of a stream do not simply go on. */
export type Interruption =
  /** The stream says so itself. */
  | "announced"
  /** A counter starts from 0 after a whole packet, as where recordings were joined. */
  | "restart"
  | "a continuity error"
  | "a damaged packet"
  | "scrambling";

export interface PesListener {
  /** A PES packet starts in the transport packet that is being taken. */
  onStart(): void;
  /** The payload of a packet, or as much of it as has come. It is valid only during the call. */
  onPayload(payload: Uint8Array, pts: number | undefined): void;
  onInterruption(cause: Interruption): void;
}

export class PesJoiner {
  readonly #listener: PesListener;
  #buffer = new Uint8Array(4096);
  /** 0 between packets, and while the rest of one that was interrupted is passed over. */
  #length = 0;
  #counter: number | undefined;
  #lastPayload = new Uint8Array(0);

  constructor(listener: PesListener) {
    this.#listener = listener;
  }

  add(packet: TransportPacket): void {
    const { hasError, startsUnit, isScrambled, counter, isDiscontinuous, payload } = packet;
    if (hasError) return this.interrupt("a damaged packet");
    if (!payload) {
      if (isDiscontinuous && counter !== this.#counter) this.interrupt("announced");
      return;
    }
    // A packet may be sent twice.
    if (counter === this.#counter && areEqual(payload, this.#lastPayload)) return;
    if (this.#counter !== undefined && counter !== (this.#counter + 1 & COUNTER_MASK)) {
      this.interrupt(this.#causeOfJump(packet));
    }
    if (isScrambled) return this.interrupt("scrambling");
    this.#counter = counter;
    if (startsUnit) this.#start();
    if (startsUnit || this.#length > 0) this.#append(payload);
  }

  /** Gives what has come of the present packet, and waits for the next. */
  interrupt(cause: Interruption): void {
    this.flush();
    this.#counter = undefined;
    this.#listener.onInterruption(cause);
  }

  /** Gives what has come of the present packet. */
  flush(): void {
    const bytes = this.#buffer.subarray(0, Math.min(this.#length, this.#statedBytes));
    this.#length = 0;
    if (bytes.length === 0 || bytes[START_CODE_PREFIX.length] === PADDING_STREAM) return;
    const header = parsePesHeader(bytes);
    if (!header) this.#listener.onInterruption("a damaged packet");
    else if (header.isScrambled) this.#listener.onInterruption("scrambling");
    else this.#listener.onPayload(bytes.subarray(header.payloadAt), header.pts);
  }

  /** The whole length of the present packet, or Infinity if it is not stated. */
  get #statedBytes(): number {
    const pesPacketLength = this.#length < LENGTH_END ? 0 : this.#buffer[4] << 8 | this.#buffer[5];
    return pesPacketLength === 0 ? Infinity : LENGTH_END + pesPacketLength;
  }

  get #isUnfinished(): boolean {
    return this.#statedBytes !== Infinity;
  }

  #causeOfJump({ isDiscontinuous, startsUnit, counter }: TransportPacket): Interruption {
    if (isDiscontinuous) return "announced";
    return startsUnit && counter === 0 && !this.#isUnfinished ? "restart" : "a continuity error";
  }

  /** The counter does not show a loss of exactly 16 packets, but the length does. */
  #start(): void {
    const isShort = this.#isUnfinished;
    this.flush();
    if (isShort) this.#listener.onInterruption("a continuity error");
    this.#listener.onStart();
  }

  #append(payload: Uint8Array): void {
    const end = this.#length + payload.length;
    if (end > MAX_PES_BYTES) return this.interrupt("a damaged packet");
    if (end > this.#buffer.length) {
      const larger = new Uint8Array(2 * end);
      larger.set(this.#buffer);
      this.#buffer = larger;
    }
    this.#buffer.set(payload, this.#length);
    this.#lastPayload = this.#buffer.subarray(this.#length, end);
    this.#length = end;
    if (end >= this.#statedBytes) this.flush();
  }
}
