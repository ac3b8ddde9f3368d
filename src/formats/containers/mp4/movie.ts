import { type Decoding, MAX_ELEMENT_BYTES } from "../../bytes/decoding.ts";
import { ascii, has } from "../../bytes/fields.ts";
import { CHUNK_BYTES } from "../../bytes/reader.ts";
import { corrupt, noAudio } from "../../bytes/refusals.ts";
import type { Blocks } from "../../codecs/audio.ts";
import { Track } from "../old_track.ts";
import { afterTimes, box, boxes, fullBox } from "./boxes.ts";
import { parseSampleEntry } from "./sample_entry.ts";
import { fragmentSpans, type Span, tableDuration, tableSpans } from "./samples.ts";

/** The part of the track that is presented, in seconds: by its edit list, or else by iTunes' gapless tag. */
function presented(
  moov: Uint8Array,
  trak: Uint8Array,
  timescale: number,
  decoding: Decoding,
): { start?: number; end: number } {
  const edits: { start: number; end: number }[] = [];
  if (box(trak, "edts/elst")) {
    const { version, fields } = fullBox(trak, "edts/elst");
    const tick = 1 / afterTimes(moov, "mvhd");
    for (let count = fields.u32(); count > 0; count--, fields.skip(4)) {
      const [duration, time] = version === 1 ? [fields.i64(), fields.i64()] : [fields.u32(), fields.i32()];
      if (time >= 0) edits.push({ start: time / timescale, end: time / timescale + (duration * tick || Infinity) });
    }
    // The movie's clock is often only milliseconds, so an edit that ends within a tick of the track ends with it.
    if (edits.length === 1 && tableDuration(box(trak, "mdia/minf/stbl")) / timescale - edits[0].end < tick) {
      edits[0].end = Infinity;
    }
  }
  if (edits.length > 1) {
    decoding.warn("The track has several edits, which were ignored; all of its audio was measured.");
  }
  if (edits.length === 1 && (edits[0].start > 0 || edits[0].end !== Infinity)) return edits[0];
  const tags = boxes(box(box(moov, "udta/meta")?.subarray(4), "ilst"), "----");
  const gapless = box(tags.find((tag) => has(box(tag, "name") ?? tag, "iTunSMPB", 4)), "data");
  const [, delay, , length] = gapless ? ascii(gapless, 8, 64).trim().split(" ").map((hex) => parseInt(hex, 16)) : [];
  return length > 0 && delay >= 0 ? { start: delay / timescale, end: (delay + length) / timescale } : { end: Infinity };
}

/** Reads the audio track that `moov` describes. */
export class Movie {
  readonly #decoding: Decoding;
  readonly #moov: Uint8Array;
  readonly #trak: Uint8Array;
  readonly #timescale: number;
  #track: Track | undefined;
  #frameBytes: number | undefined;
  #spans: Iterator<Span, undefined> | undefined;
  #next: Span | undefined;
  #duration = 0;
  #bytesRead = 0;
  #cutShort = false;

  constructor(moov: Uint8Array, decoding: Decoding) {
    const traks = boxes(moov, "trak").filter((trak) => has(box(trak, "mdia/hdlr") ?? trak, "soun", 8));
    if (traks.length === 0) throw noAudio("MP4");
    const index = Math.max(0, traks.findIndex((trak) => fullBox(trak, "tkhd").flags & 1));
    decoding.choseTrack(index, traks.length);
    this.#decoding = decoding;
    this.#moov = moov;
    this.#trak = traks[index];
    this.#timescale = afterTimes(this.#trak, "mdia/mdhd");
    if (this.#timescale === 0) throw corrupt("its audio track has no time scale");
  }

  /** Starts the decoder, and takes up the packets that the index lists. */
  async open(): Promise<void> {
    const stbl = box(this.#trak, "mdia/minf/stbl");
    const config = parseSampleEntry(stbl, this.#timescale);
    const { start, end } = presented(this.#moov, this.#trak, this.#timescale, this.#decoding);
    const track = this.#track = await Track.open(config, this.#decoding);
    track.start = start ?? track.start;
    track.end = end;
    if ("pcm" in config) this.#frameBytes = config.pcm.bytes * config.channelCount;
    this.#duration = tableDuration(stbl);
    this.#queue(tableSpans(stbl, this.#frameBytes));
  }

  /** Takes up the packets of the fragment that starts at byte `start`. */
  addFragment(moof: Uint8Array, start: number): void {
    this.#queue(fragmentSpans(this.#moov, moof, start, afterTimes(this.#trak, "tkhd"), !!this.#frameBytes));
  }

  /** Decodes the packets that have been taken up and start before byte `end`. */
  async *readUpTo(end: number): Blocks {
    for (; this.#next && this.#next.start < end && !this.#cutShort; this.#next = this.#spans?.next().value) {
      this.#duration += this.#next.duration ?? 0;
      yield* this.#read(this.#next);
    }
  }

  async *finish(): Blocks {
    const track = this.#track!;
    yield* this.readUpTo(Infinity);
    // The last packet's duration leaves out its padding.
    if (this.#cutShort) this.#decoding.truncated();
    else if (!this.#frameBytes && this.#duration > 0) track.end = Math.min(track.end, this.#duration / this.#timescale);
    yield* track.finish();
  }

  close(): void {
    this.#track?.close();
  }

  #queue(spans: Iterator<Span, undefined>): void {
    if (this.#next && !this.#cutShort) this.#decoding.damaged("an MP4 fragment whose audio is missing");
    this.#spans = spans;
    this.#next = spans.next().value;
  }

  async *#read({ start, bytes }: Span): Blocks {
    const { reader } = this.#decoding;
    const unit = this.#frameBytes;
    if (start < 0 || (!unit && bytes > MAX_ELEMENT_BYTES)) throw corrupt("its MP4 index has an impossible packet");
    const piece = unit ? CHUNK_BYTES - CHUNK_BYTES % unit : bytes;
    await reader.seek(start);
    for (let left = bytes; left > 0 && !this.#cutShort; left -= piece) {
      const packet = await reader.read(Math.min(left, piece));
      this.#cutShort = packet.length < Math.min(left, piece);
      // An index could otherwise make a small file last for ever, by pointing at the same bytes again and again.
      if ((this.#bytesRead += packet.length) > (reader.size ?? Infinity)) throw corrupt("its MP4 packets overlap");
      if (unit) yield* this.#track!.decode([packet.subarray(0, packet.length - packet.length % unit)]);
      else if (!this.#cutShort) yield* this.#track!.add(packet.slice());
    }
  }
}
