/** Reads the packets of one track of an MP4 file, as its index and its fragments say where they are. */

import { LoudnessError } from "../../../errors.ts";
import { CHUNK_BYTES } from "../../../io/reader.ts";
import { MAX_ELEMENT_BYTES } from "../../bytes/budget.ts";
import type { Decoding } from "../../bytes/decoding.ts";
import { corrupt } from "../../bytes/refusals.ts";
import type { CodecConfig } from "../../codecs/codec.ts";
import type { UnitCodec } from "../../codecs/pcm.ts";
import { type Edit, type End, type Packets, SETTLING_SECONDS, type Start } from "../container.ts";
import { type Box, box } from "./boxes.ts";
import { presentedParts } from "./edits.ts";
import { type FragmentedMovie, fragmentSpans } from "./fragments.ts";
import type { Mp4Track } from "./movie.ts";
import { configOfEntry, isSameCoding, type SampleEntry } from "./sample_entry.ts";
import { type Span, type Spans, tableDuration, tableSpans } from "./sample_table.ts";

/** The most that is read at a time, unless one packet is larger. */
const RUN_PACKETS = 16;
const RUN_BYTES = 32768;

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
  /** The sample entry that the decoder was last given. */
  #entry!: SampleEntry;
  /** How long the packet before the next one lasts, in the track's time scale. */
  #latestDuration = 0;
  /** Seconds by which the track's first fragment comes after the file's. */
  #lateBy: number | undefined;
  #hasPackets = false;

  constructor(moov: Box, track: Mp4Track, decoding: Decoding) {
    this.#track = track;
    this.#decoding = decoding;
    this.#config = configOfEntry(track.entries[0]);
    this.#units = "units" in this.#config ? this.#config.units : undefined;
    const isMixed = track.entries.some((entry) => !isSameCoding(entry, track.entries[0]));
    if (isMixed && track.entries.some((entry) => "units" in configOfEntry(entry))) {
      throw new LoudnessError("unsupported-format", "The format of uncompressed audio changes within its MP4 track.");
    }
    this.#passes = presentedParts(moov, track, decoding);
    if (this.#passes.length > 1 && box(moov, "mvex")) {
      decoding.findings.lost("The edit list goes back in a fragmented track; what it plays after that was left out.");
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
    this.#entry = this.#track.entries[0];
    this.#spans = tableSpans(stbl, this.#units);
    this.#advance();
    const edits = this.#passes.shift();
    return {
      kind: "start",
      stream: stream.number,
      config: this.#config,
      edits,
      editsFollowTimestamps: edits !== undefined,
    };
  }

  /** Takes up the packets of a fragment. `origin` is the time in seconds at which the file's fragments start. */
  addFragment(moof: Box, movie: FragmentedMovie, origin: number): void {
    if (this.nextOffset !== Infinity) this.#decoding.findings.damaged("an MP4 fragment whose audio is missing");
    this.#spans = fragmentSpans(moof, movie, this.#track.trackId, this.#units !== undefined);
    this.#advance();
    const decodeTime = this.#hasPackets ? undefined : this.#span?.decodeTime;
    if (decodeTime !== undefined) this.#lateBy = Math.max(0, decodeTime / this.#track.timescale - origin);
  }

  /** Reads the next few packets, or as many units as are read at a time. */
  async next(): Promise<Packets> {
    const { start, bytes, decodeTime } = this.#span!;
    const units = this.#units;
    if (start < 0 || (!units && bytes > MAX_ELEMENT_BYTES)) throw corrupt("its MP4 index has an impossible packet");
    await this.#decoding.reader.seek(start);
    const config = this.#configIfChanged();
    const packets = units ? await this.#readUnits(units) : await this.#readPackets();
    const time = decodeTime === undefined ? undefined : decodeTime / this.#track.timescale;
    const lateBy = this.#hasPackets ? undefined : this.#lateBy;
    this.#hasPackets = true;
    return { kind: "packets", stream: this.#track.stream.number, packets, time, lateBy, config, skipTo: this.#skipTo };
  }

  /** Ends a pass. */
  finish(): End {
    const stream = this.#track.stream.number;
    if (this.#cutShort) this.#decoding.findings.truncated();
    if (this.#cutShort || this.#units || this.#duration === 0) return { kind: "end", stream };
    // The last packet's duration leaves out its padding.
    return { kind: "end", stream, statedEnd: this.#duration / this.#track.timescale };
  }

  /** Only the index is sought in. Its last seconds, and those of a file that is cut short, are left to be read. */
  readonly #skipTo = (timestamp: number): void => {
    const { timescale } = this.#track;
    const lastTime = Math.min(timestamp * timescale, this.#duration) - SETTLING_SECONDS * timescale;
    const lastOffset = (this.#decoding.reader.size ?? 0) - RUN_BYTES;
    const isSkipped = ({ progress = 1, decodeTime = Infinity, start }: Span): boolean =>
      progress < 1 && decodeTime < lastTime && start < lastOffset;
    while (this.#span && isSkipped(this.#span)) this.#advance();
  };

  /** The decoder's settings for the next packet, if they are not those of the packet before. */
  #configIfChanged(): CodecConfig | undefined {
    const entry = this.#track.entries[(this.#span!.entry ?? 1) - 1] ?? this.#entry;
    const isChanged = entry !== this.#entry && !isSameCoding(entry, this.#entry);
    this.#entry = entry;
    return isChanged ? configOfEntry(entry) as CodecConfig : undefined;
  }

  #advance(): void {
    this.#span = this.#spans.next().value;
    this.#duration += this.#span?.duration ?? 0;
  }

  async #read(length: number): Promise<Uint8Array> {
    const { reader } = this.#decoding;
    const bytes = await reader.read(length);
    this.#cutShort = bytes.length < length;
    this.#bytesRead += bytes.length;
    // An index could otherwise make a small file last for ever, by pointing at the same bytes again and again.
    if (this.#bytesRead > (reader.size ?? Infinity)) throw corrupt("its MP4 packets overlap");
    return bytes;
  }

  async #readUnits({ unitBytes }: UnitCodec): Promise<Uint8Array[]> {
    const { start, bytes, progress = 0 } = this.#span!;
    const length = Math.min(bytes, CHUNK_BYTES - CHUNK_BYTES % unitBytes);
    const packet = await this.#read(length);
    this.#progress += (progress - this.#progress) * (length < bytes ? length / bytes : 1);
    if (length < bytes) this.#span = { start: start + length, bytes: bytes - length, progress };
    else this.#advance();
    return [packet.subarray(0, packet.length - packet.length % unitBytes)];
  }

  /**
   * Reads packets that lie one after another. Only the first is given its time, so a run ends after a packet that lasts
   * longer than the one before, which is how a gap is stated.
   */
  async #readPackets(): Promise<Uint8Array[]> {
    const { start, entry } = this.#span!;
    const ends: number[] = [];
    const joinsRun = (span: Span | undefined, length: number): boolean =>
      span?.start === start + length && span.entry === entry && length + span.bytes <= RUN_BYTES;
    let isLong: boolean;
    do {
      const { decodeTime = NaN, progress = 0 } = this.#span!;
      ends.push(this.#span!.start + this.#span!.bytes - start);
      this.#progress = progress;
      this.#advance();
      const duration = (this.#span?.decodeTime ?? NaN) - decodeTime;
      isLong = duration > this.#latestDuration;
      this.#latestDuration = duration;
    } while (!isLong && ends.length < RUN_PACKETS && joinsRun(this.#span, ends.at(-1)!));
    const run = await this.#read(ends.at(-1)!);
    return ends.filter((end) => end <= run.length).map((end, n) => run.subarray(ends[n - 1] ?? 0, end));
  }
}
