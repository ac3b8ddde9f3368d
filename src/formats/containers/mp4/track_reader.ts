/** Reads the packets of one track of an MP4 file, as its index and its fragments say where they are. */

import { LoudnessError } from "../../../errors.ts";
import { type Decoding, MAX_ELEMENT_BYTES } from "../../bytes/decoding.ts";
import { CHUNK_BYTES } from "../../bytes/reader.ts";
import { corrupt } from "../../bytes/refusals.ts";
import type { UnitCodec } from "../../codecs/pcm.ts";
import type { Edit, End, Packets, Start } from "../container.ts";
import { type Box, box } from "./boxes.ts";
import { presentedParts } from "./edits.ts";
import { type FragmentedMovie, fragmentSpans } from "./fragments.ts";
import type { Mp4Track } from "./movie.ts";
import { configOfEntry, isSameCoding } from "./sample_entry.ts";
import { type Span, type Spans, tableDuration, tableSpans } from "./sample_table.ts";

export class TrackReader {
  readonly #track: Mp4Track;
  readonly #decoding: Decoding;
  readonly #config: Start["config"];
  readonly #units: UnitCodec | undefined;
  /** The edits of the passes that are still to come. */
  readonly #passes: Edit[][];
  #spans!: Spans;
  /** What is to be read next. */
  #span: Span | undefined;
  /** Of all packets that are known of, in the track's time scale. */
  #duration = 0;
  #bytesRead = 0;
  /** The share of the index's own samples that have been read. */
  #progress = 0;
  #cutShort = false;

  constructor(moov: Box, track: Mp4Track, decoding: Decoding) {
    if (!track.entries.every((entry) => isSameCoding(entry, track.entries[0]))) {
      throw new LoudnessError("unsupported-format", "The audio's format changes within its MP4 track.");
    }
    this.#track = track;
    this.#decoding = decoding;
    this.#config = configOfEntry(track.entries[0]);
    this.#units = "units" in this.#config ? this.#config.units : undefined;
    this.#passes = presentedParts(moov, track, decoding);
    if (this.#passes.length > 1 && box(moov, "mvex")) {
      decoding.lost("The edit list goes back in a fragmented track; what it plays after that was left out.");
      this.#passes.splice(1);
    }
  }

  /** Whether the track is to be read again, once this pass has ended. */
  get hasAnotherPass(): boolean {
    return this.#passes.length > 0;
  }

  /** Where the next packet starts; Infinity if there is none. */
  get nextOffset(): number {
    return this.#span && !this.#cutShort ? this.#span.start : Infinity;
  }

  /** About how many seconds have been read, of the samples in the index. */
  get seconds(): number {
    return this.#progress * (this.#track.stream.seconds ?? 0);
  }

  /** Starts a pass. */
  start(): Start {
    const { stbl, stream } = this.#track;
    this.#duration = tableDuration(stbl);
    this.#bytesRead = 0;
    this.#cutShort = false;
    this.#spans = tableSpans(stbl, this.#units);
    this.#advance();
    return { kind: "start", stream: stream.number, config: this.#config, edits: this.#passes.shift() };
  }

  /** Takes up the packets of a fragment. */
  addFragment(moof: Box, movie: FragmentedMovie): void {
    if (this.nextOffset !== Infinity) this.#decoding.damaged("an MP4 fragment whose audio is missing");
    this.#spans = fragmentSpans(moof, movie, this.#track.trackId, this.#units !== undefined);
    this.#advance();
  }

  /** Reads the next packet, or as many units as are read at a time. */
  async next(): Promise<Packets> {
    const { reader } = this.#decoding;
    const { start, bytes, progress = 0, decodeTime } = this.#span!;
    const unitBytes = this.#units?.unitBytes;
    if (start < 0 || (!unitBytes && bytes > MAX_ELEMENT_BYTES)) throw corrupt("its MP4 index has an impossible packet");
    const length = unitBytes ? Math.min(bytes, CHUNK_BYTES - CHUNK_BYTES % unitBytes) : bytes;
    await reader.seek(start);
    const packet = await reader.read(length);
    this.#cutShort = packet.length < length;
    this.#bytesRead += packet.length;
    // An index could otherwise make a small file last for ever, by pointing at the same bytes again and again.
    if (this.#bytesRead > (reader.size ?? Infinity)) throw corrupt("its MP4 packets overlap");
    this.#progress += (progress - this.#progress) * (length < bytes ? length / bytes : 1);
    if (length < bytes) this.#span = { start: start + length, bytes: bytes - length, progress };
    else this.#advance();
    const time = decodeTime === undefined || this.#units ? undefined : decodeTime / this.#track.timescale;
    return { kind: "packets", stream: this.#track.stream.number, packets: this.#usable(packet), time };
  }

  /** Ends a pass. */
  finish(): End {
    const stream = this.#track.stream.number;
    if (this.#cutShort) this.#decoding.truncated();
    if (this.#cutShort || this.#units || this.#duration === 0) return { kind: "end", stream };
    // The last packet's duration leaves out its padding.
    return { kind: "end", stream, statedEnd: this.#duration / this.#track.timescale };
  }

  #advance(): void {
    this.#span = this.#spans.next().value;
    this.#duration += this.#span?.duration ?? 0;
  }

  /** What can be decoded of a packet that may be cut short. */
  #usable(packet: Uint8Array): Uint8Array[] {
    if (this.#units) return [packet.subarray(0, packet.length - packet.length % this.#units.unitBytes)];
    return this.#cutShort ? [] : [packet.slice()];
  }
}
