/**
 * One audio stream of a transport stream, from its transport packets to timed packets for a decoder.
 *
 * Whatever interrupts the stream is only a doubt at first. The next timestamp settles it: audio was lost if that is
 * later than the frames before it lead to. So segments that were joined, each with its own counters, are whole.
 */

import type { Decoding } from "../../bytes/decoding.ts";
import { has } from "../../bytes/fields.ts";
import { OUT_OF_STEP, type Piece } from "../container.ts";
import { latenessOf, type Stamp, type Step, StreamClock, type TimeBase } from "./clock.ts";
import { type Coding, S302M_CODING, type Settings, type Unpacked, type Unpacker } from "./codings.ts";
import { type Frame, FrameCutter } from "./frame_cutter.ts";
import { Losses } from "./losses.ts";
import type { TransportPacket } from "./packets.ts";
import { type Interruption, PesJoiner, type PesListener } from "./pes.ts";
import type { Listed } from "./tables.ts";

/** How the payloads of codecs start that a table may leave unnamed, and where. */
const FOREIGN_STARTS = [
  { codec: "dts", magic: "\x7f\xfe\x80\x01", at: 0 },
  { codec: "truehd", magic: "\xf8\x72\x6f\xba", at: 4 },
];

const JUMPS = "The timestamps jump ahead, as where recordings were joined. The times here run on without that jump.";

/** What a stream needs to know of the others. */
export interface Surroundings {
  timeBaseOn(pid: number): TimeBase | undefined;
  /** The first timestamp of a programme's picture. */
  pictureStartOf(programme: number): number | undefined;
}

/** Whether the timestamp after an interruption shows that audio was lost. Where recordings were joined, none was. */
function showsLoss({ kind, ahead }: Step, cause: Interruption, frameSeconds: number): boolean {
  if (kind === "on the clock") return ahead > frameSeconds / 2;
  const isJoin = cause === "restart" || (cause === "a continuity error" && kind === "new start");
  return !isJoin;
}

export class ElementaryStream implements PesListener {
  /** What has been made of the packets so far. The caller takes them out. */
  readonly pieces: Piece[] = [];
  /** Those of its first frame. */
  firstSettings: Settings | undefined;
  /** Set if its content has shown it to be of a codec that is not read here. */
  foreignCodec: string | undefined;
  scrambledPackets = 0;
  hasPayloads = false;
  listed: Listed;
  readonly #number: number;
  readonly #decoding: Decoding;
  readonly #surroundings: Surroundings;
  readonly #losses: Losses;
  readonly #joiner = new PesJoiner(this);
  readonly #cutter = new FrameCutter<Stamp>();
  readonly #clock = new StreamClock();
  #unpacking: { coding: Coding; unpacker: Unpacker } | undefined;
  #settings: Settings | undefined;
  /** The programme's clock when the present PES packet started. */
  #arrival: Omit<Stamp, "pts"> = { timeBase: undefined, elapsed: 0 };
  #lateBy: number | undefined;
  #doubt: { cause: Interruption; time: number } | undefined;
  /** The packets of the last piece, while more may be added to them. */
  #openPackets: Uint8Array[] | undefined;

  constructor(number: number, listed: Listed, surroundings: Surroundings, decoding: Decoding) {
    this.#number = number;
    this.listed = listed;
    this.#surroundings = surroundings;
    this.#decoding = decoding;
    this.#losses = new Losses(decoding);
  }

  /** How far it has come on the file's clock. */
  get time(): number {
    return (this.#lateBy ?? 0) + this.#clock.time;
  }

  add(packet: TransportPacket): void {
    this.#joiner.add(packet);
  }

  /** The stream goes on as a table now lists it. */
  follow(listed: Listed): void {
    if (listed.pid !== this.listed.pid || listed.carries !== this.listed.carries) this.#joiner.interrupt("announced");
    this.listed = listed;
  }

  /** Packets of any stream may have been lost. The counter will show whether this one's were, and how much. */
  loseSync(): void {
    this.#losses.add("lost sync", this.time);
  }

  /** A capture may stop anywhere, so a last frame that is not whole is no loss. */
  finish(): void {
    const doubt = this.#doubt;
    this.#joiner.flush();
    if (this.#cutter.hasMetJunk) this.#losses.add("a damaged packet", this.time);
    else if (doubt && this.#doubt) this.#reportDoubt(this.time);
    if (this.#settings) this.pieces.push({ kind: "end", stream: this.#number });
  }

  close(): void {
    this.#unpacking?.unpacker.close?.();
  }

  onStart(): void {
    const timeBase = this.#surroundings.timeBaseOn(this.listed.pcrPid);
    this.#arrival = { timeBase, elapsed: timeBase?.elapsed ?? 0 };
  }

  onPayload(payload: Uint8Array, pts: number | undefined): void {
    const stamp = pts === undefined ? undefined : { pts, ...this.#arrival };
    this.hasPayloads = true;
    if (!this.#settings) this.foreignCodec ??= FOREIGN_STARTS.find(({ magic, at }) => has(payload, magic, at))?.codec;
    if (this.foreignCodec) return;
    const isOneFrame = this.listed.carries === "s302m";
    const frames = isOneFrame
      ? [{ coding: S302M_CODING, bytes: payload.slice(), stamp }]
      : this.#cutter.add(payload, stamp);
    this.#openPackets = undefined;
    for (const frame of frames) this.#addFrame(frame);
  }

  onInterruption(cause: Interruption): void {
    if (cause === "scrambling") this.scrambledPackets++;
    this.#cutter.reset();
    if (cause !== "announced") this.#raiseDoubt(cause);
  }

  #raiseDoubt(cause: Interruption): void {
    this.#doubt ??= { cause, time: this.time };
  }

  #reportDoubt(until: number): void {
    const { cause, time } = this.#doubt!;
    this.#losses.add(cause === "restart" ? "a continuity error" : cause, time, until);
  }

  #addFrame({ coding, bytes, stamp, followsJunk }: Frame<Stamp>): void {
    if (this.#unpacking?.coding !== coding) {
      this.close();
      this.#unpacking = { coding, unpacker: coding.open(this.#decoding) };
    }
    const unpacked = this.#unpacking.unpacker.unpack(bytes);
    if (followsJunk) this.#raiseDoubt("a damaged packet");
    if (stamp && !this.#settings) this.#startClock(stamp);
    if (unpacked) {
      if (stamp) this.#followStamp(stamp, unpacked.seconds);
      this.#addPackets(unpacked);
    } else if (this.#settings) {
      // Before the first frame, it may only have needed settings that were sent before the capture began.
      this.#raiseDoubt("a damaged packet");
    }
  }

  #startClock(stamp: Stamp): void {
    const picturePts = this.#surroundings.pictureStartOf(this.listed.programme);
    this.#lateBy = picturePts === undefined ? 0 : latenessOf(stamp, picturePts);
  }

  #followStamp(stamp: Stamp, frameSeconds: number): void {
    const cause = this.#doubt?.cause;
    const step = this.#clock.follow(stamp, cause !== undefined && cause !== "restart");
    // Before the first frame, there is no timestamp to compare with.
    if (cause && (!this.#settings || showsLoss(step, cause, frameSeconds))) this.#reportDoubt(this.time);
    else if (step.kind === "unexplained jump") this.#decoding.findings.warn(JUMPS);
    if (step.kind !== "on the clock" && this.#decoding.request.keepsStep) this.#decoding.findings.warn(OUT_OF_STEP);
    this.#doubt = undefined;
    this.#openPackets = undefined;
  }

  #addPackets({ settings, packets, seconds }: Unpacked): void {
    const stream = this.#number;
    const isFirst = !this.#settings;
    const isChanged = !isFirst && settings !== this.#settings;
    if (isFirst) this.pieces.push({ kind: "start", stream, config: settings.config });
    if (!this.#openPackets || isChanged) {
      this.#openPackets = [];
      this.pieces.push({
        kind: "packets",
        stream,
        packets: this.#openPackets,
        time: this.#clock.time,
        lateBy: isFirst ? this.#lateBy : undefined,
        config: isChanged ? settings.config : undefined,
      });
    }
    this.#openPackets.push(...packets);
    this.#clock.time += seconds;
    this.firstSettings ??= settings;
    this.#settings = settings;
  }
}
