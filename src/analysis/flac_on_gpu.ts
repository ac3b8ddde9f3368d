/** A FLAC file that the GPU decodes. At any flaw this gives up, and the CPU's decoder says what the flaw is. */

import { type FoundFrame, FrameFinder } from "../formats/codecs/flac/frame_finder.ts";
import type { StreamInfo } from "../formats/codecs/flac/metadata.ts";
import { MAX_INPUT } from "../formats/codecs/input_memory.ts";
import { CarriedAudioGuard } from "../formats/programme/carried.ts";
import { Collector, type Contents } from "../gpu/collector.ts";
import { MAX_FLAC_BLOCK, MAX_FLAC_DEPTH, MAX_FLAC_FRAMES } from "../gpu/flac_frames.ts";
import { LEAD_CELLS, SLICE_SAMPLES, type SliceRunner } from "../gpu/slice.ts";
import { cellAt } from "../loudness/cells.ts";
import { Programme } from "../loudness/programme.ts";
import type { Outcome, Report } from "../loudness/report.ts";
import { reportOf } from "./notes.ts";
import { withFile, withoutFallback } from "./open_file.ts";
import { needsEverySample } from "./options.ts";
import type { PcmStream } from "./pcm_stream.ts";

/** About what `SLICE_SAMPLES` of 16-bit music take. */
const USUAL_SLICE_BYTES = 1.5 * 2 ** 20;

/** Room for a second of audio, so that a slice is much longer than its lead. */
function sliceBytesFor({ sampleRate, channelCount, bitDepth }: StreamInfo): number {
  return Math.min(Math.max(USUAL_SLICE_BYTES, Math.ceil(sampleRate * channelCount * bitDepth / 8)), MAX_INPUT);
}

function lengthOf(frames: readonly FoundFrame[]): number {
  return frames.reduce((sum, frame) => sum + frame.header.blockSize, 0);
}

/** Cuts a file into slices of whole FLAC frames. Each starts with the frame that its lead starts in. */
class FlacSlicer {
  readonly #finder: FrameFinder;
  readonly #collector: Collector;
  readonly #guard: CarriedAudioGuard;
  readonly #sliceBytes: number;
  /** The samples of each channel before the slice's first frame. */
  #position = 0;
  /** So many of the slice's frames were in the one before. */
  #repeated = 0;

  constructor(finder: FrameFinder, collector: Collector) {
    this.#finder = finder;
    this.#collector = collector;
    this.#sliceBytes = sliceBytesFor(finder.info);
    this.#guard = new CarriedAudioGuard(finder.info.channelCount);
  }

  /** `onRead` is called when the file is needed no more. */
  async measure(onRead: () => Promise<void>): Promise<Outcome | undefined> {
    const collector = this.#collector;
    await this.#finder.read(0, this.#sliceBytes);
    while (collector.isDecoded) {
      const frames = this.#nextFrames();
      if (frames.length === 0) return undefined;
      const end = this.#position + lengthOf(frames);
      this.#watch(frames.slice(this.#repeated));
      if (frames.at(-1)!.isLast) return this.#finish(frames, end, onRead);
      const endCell = cellAt(end, this.#finder.info.sampleRate);
      if (endCell - collector.firstCell < 2 * LEAD_CELLS) return undefined;
      await collector.send(this.#contentsOf(frames), endCell);
      await this.#moveToLead(frames);
    }
  }

  #nextFrames(): FoundFrame[] {
    const frames: FoundFrame[] = [];
    let samples = 0;
    for (const frame of this.#finder.find()) {
      const { blockSize, channelCount } = frame.header;
      if (blockSize > MAX_FLAC_BLOCK) return [];
      samples += blockSize * channelCount;
      if (samples > SLICE_SAMPLES || frames.length === MAX_FLAC_FRAMES) break;
      frames.push(frame);
    }
    return frames;
  }

  /** Decodes the few frames in which coded audio that is carried as PCM is looked for. */
  #watch(frames: readonly FoundFrame[]): void {
    const guard = this.#guard;
    let window: FoundFrame[] = [];
    for (const frame of frames) {
      if (window.length === 0 && guard.passes(frame.header.blockSize)) continue;
      window.push(frame);
      if (lengthOf(window) < guard.framesToWindowEnd && frame !== frames.at(-1)) continue;
      for (const block of this.#finder.decode(window)) guard.watch(block);
      window = [];
    }
  }

  #contentsOf(frames: readonly FoundFrame[]): Contents {
    const list = frames.map(({ header: { bytes, blockSize, channelsBits }, start, end }) => (
      { body: start + bytes, end, blockSize, channelsBits }
    ));
    const skip = this.#collector.firstFrame - this.#position;
    const flac = { list, bitDepth: this.#finder.info.bitDepth, length: lengthOf(frames), skip };
    return { packing: "s32", pieces: [this.#finder.bytes.subarray(0, frames.at(-1)!.end)], flac };
  }

  async #moveToLead(frames: readonly FoundFrame[]): Promise<void> {
    let first = 0;
    while (this.#position + frames[first].header.blockSize <= this.#collector.firstFrame) {
      this.#position += frames[first].header.blockSize;
      first++;
    }
    this.#repeated = frames.length - first;
    await this.#finder.read(frames[first].start, this.#sliceBytes);
  }

  async #finish(frames: readonly FoundFrame[], end: number, onRead: () => Promise<void>): Promise<Outcome | undefined> {
    const contents = this.#contentsOf(frames);
    const pieces = contents.pieces.map((piece) => piece.slice());
    const isAsLongAsStated = end >= this.#finder.info.frames;
    if (!isAsLongAsStated || !await this.#finder.endsAfter(frames.at(-1)!)) return undefined;
    this.#guard.finish();
    await onRead();
    const outcome = await this.#collector.finish({ ...contents, pieces }, end);
    return this.#collector.isDecoded ? outcome : undefined;
  }
}

/**
 * `stream` is the same file as the CPU has opened it, which gives the settings and the warnings of its headers. It is
 * left as it is, so that the CPU can go on with it if this gives `undefined`.
 */
export async function decodeOnGpu(stream: PcmStream, gpu: SliceRunner): Promise<Report | undefined> {
  const { setup, format, notes, file: { request } } = stream;
  const { findings } = notes;
  const isPlain = findings.decoder === "built-in" && findings.complete && setup.channels.length === format.channelCount;
  const hostNeedsSamples = request.options.select !== undefined || needsEverySample(request.options);
  if (!request.input.rereadable || !isPlain || hostNeedsSamples) return undefined;

  return await withFile(withoutFallback(request), async (file) => {
    const { flacInfo: info } = await file.container();
    const isCovered = info?.sampleRate === format.sampleRate && info.channelCount === format.channelCount;
    if (!isCovered || info.bitDepth > MAX_FLAC_DEPTH) return undefined;
    let finder: FrameFinder | undefined = new FrameFinder(info, file.decoding.reader);
    function close(): Promise<void> {
      finder?.close();
      finder = undefined;
      return file.close();
    }
    const programme = new Programme(setup);
    const outcome = await new FlacSlicer(finder, new Collector(setup, gpu, programme)).measure(close).finally(close);
    if (!outcome) return undefined;
    return reportOf(setup, programme, outcome, { ...notes, findings: { ...findings, decoder: "gpu" } });
  });
}
