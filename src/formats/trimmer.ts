/**
 * Puts a stream's decoded audio on the file's clock.
 *
 * A stream has a time of its own, which runs through its decoded audio and through any gaps in its timestamps. Its
 * edits say which stretches of that time are played, one after another. The trimmer keeps the audio that lies in those
 * stretches, and marks each block before which the file's clock runs on with no audio.
 */

import { type Block, framesIn, sliceBlock } from "./codecs/audio.ts";
import type { Edit } from "./containers/container.ts";

/** Seconds. Edits are rounded to a clock that may be as coarse as milliseconds, so a shorter gap is only rounding. */
const MIN_MARKED_GAP = 0.02;

/** An edit, and when it is played on the file's clock. */
interface PlacedEdit extends Edit {
  playedAt: number;
}

export class Trimmer {
  /** No audio after this time is kept. */
  end = Infinity;
  /** Where the last edit ends. */
  readonly editsEnd: number;
  /** The stretches that are still to be kept, the next one last. */
  readonly #edits: PlacedEdit[] = [];
  /** The time is `#seconds`, and then so many frames at `#sampleRate`. */
  #seconds = 0;
  #frames = 0;
  #sampleRate = 1;
  /** What is added to the time at which an edit is played, to give the file's clock. */
  #shift = 0;
  /** Where on the file's clock the audio that was last kept ends. */
  #playedUntil = 0;

  constructor(edits: readonly Edit[]) {
    let playedAt = 0;
    for (const edit of edits) {
      playedAt += edit.delay ?? 0;
      this.#edits.push({ ...edit, playedAt });
      playedAt += edit.end - edit.start;
    }
    this.#edits.reverse();
    this.editsEnd = edits.at(-1)!.end;
  }

  /** The stream's own time, after all that it has been given. */
  get time(): number {
    return this.#seconds + this.#frames / this.#sampleRate;
  }

  /** Whether the time has passed the end of the last edit. */
  get isPastEdits(): boolean {
    return this.#edits.length === 0;
  }

  /** Whether `seconds` is the frame that the time is at, or a later one. */
  isAhead(seconds: number): boolean {
    return this.#frameAt(seconds) >= this.#frames;
  }

  /** Lets the time run on with no audio. */
  skip(seconds: number): void {
    this.#seconds += seconds;
  }

  /**
   * Starts the time at `seconds`. What the edits would have played before that is no gap, since the file starts later.
   */
  startAt(seconds: number): void {
    this.#seconds += seconds;
    for (const { start, end } of this.#edits) this.#shift -= Math.max(0, Math.min(end, seconds) - start);
  }

  /** Plays everything so many seconds later. */
  delay(seconds: number): void {
    this.#shift += seconds;
  }

  /** The stream's own time at so many `seconds` on the file's clock, unless that is after its last edit. */
  timeAt(seconds: number): number | undefined {
    const played = seconds - this.#shift;
    const edit = this.#edits.findLast(({ playedAt, start, end }) => played < playedAt + end - start);
    return edit ? edit.start + Math.max(0, played - edit.playedAt) : undefined;
  }

  /** The parts of `block` that are played. There is at least one, though it may be empty. */
  trim(block: Block): Block[] {
    if (block.format.sampleRate !== this.#sampleRate) {
      this.#seconds = this.time;
      this.#frames = 0;
      this.#sampleRate = block.format.sampleRate;
    }
    const before = this.#frames;
    const within = (seconds: number): number => Math.max(0, this.#frameAt(Math.min(seconds, this.end)) - before);
    this.#frames += framesIn(block);
    const kept: Block[] = [];
    while (this.#edits.length > 0) {
      const edit = this.#edits.at(-1)!;
      const piece = sliceBlock(block, within(edit.start), within(edit.end));
      kept.push(piece);
      if (framesIn(piece) > 0) this.#markGap(piece, edit, before + within(edit.start));
      if (this.#frameAt(edit.end) > this.#frames) break;
      this.#edits.pop();
    }
    return kept.length > 0 ? kept : [sliceBlock(block, 0, 0)];
  }

  #frameAt(seconds: number): number {
    return Math.round((seconds - this.#seconds) * this.#sampleRate);
  }

  #markGap(piece: Block, edit: PlacedEdit, firstFrame: number): void {
    const playedAt = this.#shift + edit.playedAt + this.#seconds + firstFrame / this.#sampleRate - edit.start;
    const gap = playedAt - this.#playedUntil;
    if (gap >= MIN_MARKED_GAP) piece.gap = gap;
    this.#playedUntil = playedAt + framesIn(piece) / this.#sampleRate;
  }
}
