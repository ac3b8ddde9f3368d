/** Reads the packets of one track of an MP4 file, as its index and its fragments say where they are. */

import { LoudnessError } from "../../../errors.ts";
import { type Decoding, MAX_ELEMENT_BYTES } from "../../bytes/decoding.ts";
import { CHUNK_BYTES } from "../../bytes/reader.ts";
import { corrupt } from "../../bytes/refusals.ts";
import type { UnitCodec } from "../../codecs/pcm.ts";
import type { End, Packets, Start } from "../container.ts";
import type { Box } from "./boxes.ts";
import { presentedPart } from "./edits.ts";
import { fragmentSpans, type SampleDefaults } from "./fragments.ts";
import type { Mp4Track } from "./movie.ts";
import { configOfEntry } from "./sample_entry.ts";
import { type Span, type Spans, tableDuration, tableSpans } from "./sample_table.ts";

export class TrackReader {
  readonly start: Start;
  readonly #track: Mp4Track;
  readonly #decoding: Decoding;
  readonly #units: UnitCodec | undefined;
  #spans: Spans;
  /** What is to be read next. */
  #span: Span | undefined;
  /** Of all packets that are known of, in the track's time scale. */
  #duration: number;
  #bytesRead = 0;
  #cutShort = false;

  constructor(moov: Box, track: Mp4Track, decoding: Decoding) {
    if (track.entries.length > 1) {
      throw new LoudnessError("unsupported-format", "The audio's format changes within its MP4 track.");
    }
    const config = configOfEntry(track.entries[0]);
    this.start = { kind: "start", stream: track.stream.number, config, ...presentedPart(moov, track, decoding) };
    this.#track = track;
    this.#decoding = decoding;
    this.#units = "units" in config ? config.units : undefined;
    this.#duration = tableDuration(track.stbl);
    this.#spans = tableSpans(track.stbl, this.#units);
    this.#advance();
  }

  /** Where the next packet starts; Infinity if there is none. */
  get nextOffset(): number {
    return this.#span && !this.#cutShort ? this.#span.start : Infinity;
  }

  /** Takes up the packets of a fragment. */
  addFragment(moof: Box, defaults: ReadonlyMap<number, SampleDefaults>): void {
    if (this.nextOffset !== Infinity) this.#decoding.damaged("an MP4 fragment whose audio is missing");
    this.#spans = fragmentSpans(moof, defaults, this.#track.trackId, this.#units !== undefined);
    this.#advance();
  }

  /** Reads the next packet, or as much PCM as is read at a time. */
  async next(): Promise<Packets> {
    const { reader } = this.#decoding;
    const { start, bytes } = this.#span!;
    const unitBytes = this.#units?.unitBytes;
    if (start < 0 || (!unitBytes && bytes > MAX_ELEMENT_BYTES)) throw corrupt("its MP4 index has an impossible packet");
    const length = unitBytes ? Math.min(bytes, CHUNK_BYTES - CHUNK_BYTES % unitBytes) : bytes;
    await reader.seek(start);
    const packet = await reader.read(length);
    this.#cutShort = packet.length < length;
    this.#bytesRead += packet.length;
    // An index could otherwise make a small file last for ever, by pointing at the same bytes again and again.
    if (this.#bytesRead > (reader.size ?? Infinity)) throw corrupt("its MP4 packets overlap");
    if (length < bytes) this.#span = { start: start + length, bytes: bytes - length };
    else this.#advance();
    return { kind: "packets", stream: this.start.stream, packets: this.#usable(packet) };
  }

  finish(): End {
    const { stream } = this.start;
    if (this.#cutShort) this.#decoding.truncated();
    if (this.#cutShort || this.#units || this.#duration === 0) return { kind: "end", stream };
    // The last packet's duration leaves out its padding.
    return { kind: "end", stream, end: this.#duration / this.#track.timescale };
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
