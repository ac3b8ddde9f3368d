/** Several streams side by side, as the channels of one programme. Only as much is held as one is ahead of another. */

import { LoudnessError } from "../../errors.ts";
import { nameOption } from "../../option_names.ts";
import { usualLayout } from "../../standard/channels.ts";
import type { Decoding } from "../bytes/decoding.ts";
import { type AudioFormat, type Block, type Blocks, framesIn } from "../codecs/audio.ts";
import { copyChannel } from "../codecs/planes.ts";
import { type Choice, LENGTH_TOLERANCE } from "./choose.ts";

/** When more samples than this are waiting, a stream that has none is taken to have ended. */
const MAX_WAITING_SAMPLES = 2 ** 24;
/** A float, and as much room again to grow into. */
const BYTES_A_WAITING_SAMPLE = 8;

/** The audio of one stream that waits for the others. */
class StreamQueue {
  format: AudioFormat | undefined;
  /** Frames that the stream has given. */
  given = 0;
  /** Set once silence has stood in for it. */
  wasPadded = false;
  #planes: Float32Array[] = [];
  #start = 0;
  #end = 0;

  get waiting(): number {
    return this.#end - this.#start;
  }

  add(block: Block): void {
    const frames = framesIn(block);
    this.#makeRoom(frames);
    this.#planes.forEach((plane, channel) => copyChannel(block, channel, plane.subarray(this.#end)));
    this.#end += frames;
    this.given += frames;
  }

  /** The next `frames`, made up with silence. They are valid until more is added. */
  take(frames: number): Float32Array[] {
    const lacking = frames - this.waiting;
    if (lacking > 0) {
      this.#makeRoom(lacking);
      for (const plane of this.#planes) plane.fill(0, this.#end, this.#end + lacking);
      this.#end += lacking;
      this.wasPadded = true;
    }
    this.#start += frames;
    return this.#planes.map((plane) => plane.subarray(this.#start - frames, this.#start));
  }

  #makeRoom(frames: number): void {
    const capacity = this.#planes[0]?.length ?? -1;
    if (this.#end + frames <= capacity) return;
    const needed = 2 * (this.waiting + frames);
    this.#planes = Array.from({ length: this.format!.channelCount }, (_, channel) => {
      const old = this.#planes[channel] ?? new Float32Array(0);
      const plane = needed <= capacity ? old : new Float32Array(needed);
      plane.set(old.subarray(this.#start, this.#end));
      return plane;
    });
    this.#end = this.waiting;
    this.#start = 0;
  }
}

/** The streams' own positions, if they make one layout. Three stereo pairs, say, do not. */
function ownPositions(formats: readonly AudioFormat[]): string[] | undefined {
  const positions = formats.flatMap((format) =>
    format.positions ?? (format.channelCount <= 2 ? usualLayout(format.channelCount) : [])
  );
  const channelCount = formats.reduce((sum, format) => sum + format.channelCount, 0);
  if (positions.length !== channelCount) return undefined;
  const hasSurround = formats.some((format) => format.channelCount > 2);
  return hasSurround || new Set(positions).size === channelCount ? positions : undefined;
}

class Joiner {
  readonly #choice: Choice;
  readonly #decoding: Decoding;
  readonly #queues: StreamQueue[];
  /** The gaps of the first stream, which stand for those of all, each with the frame that it comes before. */
  readonly #gaps: { frame: number; seconds: number }[] = [];
  #takenFrames = 0;
  #format: AudioFormat | undefined;

  constructor(choice: Choice, decoding: Decoding) {
    this.#choice = choice;
    this.#decoding = decoding;
    this.#queues = choice.numbers.map(() => new StreamQueue());
  }

  /** Takes a block, and gives what all streams then have. */
  add(block: Block): Block | undefined {
    const queue = this.#queues[this.#choice.numbers.indexOf(block.stream!)];
    if (queue.format && framesIn(block) === 0) return undefined;
    queue.format ??= block.format;
    if (
      block.format.sampleRate !== queue.format.sampleRate || block.format.channelCount !== queue.format.channelCount
    ) {
      throw new LoudnessError("unsupported-format", `Stream ${block.stream} changes its rate or channels.`);
    }
    if (queue.wasPadded) this.#decoding.findings.lost("The streams lie too far apart in the file to be kept in step.");
    if (block.gap && queue === this.#queues[0]) this.#gaps.push({ frame: queue.given, seconds: block.gap });
    queue.add(block);

    const waiting = this.#queues.map((each) => each.waiting);
    const samples = this.#queues.reduce((sum, each) => sum + each.waiting * (each.format?.channelCount ?? 0), 0);
    const isFull =
      samples > Math.min(MAX_WAITING_SAMPLES, this.#decoding.budget.maxBufferBytes / BYTES_A_WAITING_SAMPLE);
    const frames = isFull ? Math.min(...waiting.filter((count) => count > 0)) : Math.min(...waiting);
    const nextGap = this.#gaps.find(({ frame }) => frame > this.#takenFrames)?.frame ?? Infinity;
    return frames > 0 ? this.#take(Math.min(frames, nextGap - this.#takenFrames)) : undefined;
  }

  /** Gives what is left, and tells of streams that differed in length. */
  finish(): Block {
    const block = this.#take(Math.max(...this.#queues.map((queue) => queue.waiting)));
    const lengths = this.#queues.map((queue) => queue.given / block.format.sampleRate);
    if (Math.max(...lengths) - Math.min(...lengths) <= LENGTH_TOLERANCE) return block;
    const differ = `The streams differ in length (${lengths.map((length) => length.toFixed(2)).join(", ")} s)`;
    if (this.#choice.isGuess) {
      const streams = nameOption(this.#decoding.request.optionNames, "streams");
      this.#decoding.findings.misjoined(`${differ}, so they may not be one programme. Choose with ${streams}.`);
    } else this.#decoding.findings.warn(`${differ}; the shorter count as silent after their ends.`);
    return block;
  }

  #take(frames: number): Block {
    this.#format ??= this.#joinedFormat();
    const planes = this.#queues.flatMap((queue) => queue.take(frames));
    const block: Block = { format: this.#format, samples: { packing: "planar", planes } };
    this.#takenFrames += frames;
    while (this.#gaps[0]?.frame < this.#takenFrames) block.gap = (block.gap ?? 0) + this.#gaps.shift()!.seconds;
    return block;
  }

  #joinedFormat(): AudioFormat {
    const { numbers, positions, isGuess } = this.#choice;
    // Streams that were guessed to belong together are alike, and one that is empty shows by its length that they do not.
    const like = this.#queues.find((queue) => queue.format)?.format;
    for (const queue of isGuess ? this.#queues : []) queue.format ??= like;
    const formats = this.#queues.map(({ format }, n) => {
      if (!format) {
        throw new LoudnessError("unsupported-format", `Stream ${numbers[n]} has no audio beside the others.`);
      }
      return format;
    });
    const rates = formats.map((format) => format.sampleRate);
    if (new Set(rates).size > 1) {
      const message = `Streams ${numbers.join(", ")} are at ${rates.join(", ")} Hz, so they are not one programme.`;
      throw new LoudnessError("invalid-option", message);
    }
    const channelCount = formats.reduce((sum, format) => sum + format.channelCount, 0);
    const fitting = positions?.length === channelCount ? positions : ownPositions(formats);
    return { sampleRate: rates[0], channelCount, positions: fitting };
  }
}

/** `blocks` are of the streams of `choice`, in the order that they come. */
export async function* joinStreams(blocks: Blocks, choice: Choice, decoding: Decoding): Blocks {
  const joiner = new Joiner(choice, decoding);
  for await (const block of blocks) {
    const joined = joiner.add(block);
    if (joined) yield joined;
  }
  yield joiner.finish();
}
