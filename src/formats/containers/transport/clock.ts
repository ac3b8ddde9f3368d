/**
 * Makes one clock of a stream's timestamps (ISO/IEC 13818-1, sections 2.4.2 and 2.4.3.5).
 *
 * Timestamps count ticks in 33 bits, so they wrap after 26.5 hours. They also jump, where a broadcaster switches
 * sources or recordings were joined. A jump is told from a real gap by the programme's own clock, the PCR, which is
 * sent at least ten times a second and so runs on through a gap in small steps.
 */

const TICKS_A_SECOND = 90_000;
const WRAP_TICKS = 2 ** 33;
/** Seconds. A longer step forward needs a witness to be a gap. ffmpeg has the same bound. */
const MAX_STEP = 10;
/** Seconds. A longer step back is a new start. */
const MAX_STEP_BACK = 1;
/** Seconds. Packets that were lost explain a gap up to this long. */
const MAX_OUTAGE = 3600;

/** The seconds from one timestamp to another, the shorter way round. */
function secondsBetween(from: number, to: number): number {
  const ticks = to - from;
  return (ticks - Math.round(ticks / WRAP_TICKS) * WRAP_TICKS) / TICKS_A_SECOND;
}

/** The PCRs of one programme, from one announced discontinuity to the next. */
export class TimeBase {
  /** The seconds through which it has run in small steps. */
  elapsed = 0;
  #latest: number | undefined;

  add(pcr: number): void {
    const step = secondsBetween(this.#latest ?? pcr, pcr);
    if (step > 0 && step <= MAX_STEP) this.elapsed += step;
    this.#latest = pcr;
  }
}

/** A timestamp, and how far the programme's clock had run when it came. */
export interface Stamp {
  pts: number;
  timeBase: TimeBase | undefined;
  elapsed: number;
}

/** How a timestamp stands to the audio before it. `ahead` is in seconds. */
export interface Step {
  ahead: number;
  kind: "on the clock" | "new start" | "unexplained jump";
}

export class StreamClock {
  /** The time of the next frame, in seconds from the stream's first. */
  time = 0;
  /** The latest timestamp, and the time that it stood for. */
  #latest: { stamp: Stamp; time: number } | undefined;

  /** Takes the timestamp of the next frame. `hasLostPackets` says that a long gap need not be a jump. */
  follow(stamp: Stamp, hasLostPackets: boolean): Step {
    const step = this.#stepTo(stamp, hasLostPackets);
    if (step.kind === "on the clock") this.time += step.ahead;
    this.#latest = { stamp, time: this.time };
    return step;
  }

  #stepTo(stamp: Stamp, hasLostPackets: boolean): Step {
    if (!this.#latest) return { ahead: 0, kind: "on the clock" };
    const { stamp: before, time } = this.#latest;
    const ahead = secondsBetween(before.pts, stamp.pts) - (this.time - time);
    const hasNewTimeBase = before.timeBase !== undefined && before.timeBase !== stamp.timeBase;
    if (hasNewTimeBase || ahead < -MAX_STEP_BACK) return { ahead, kind: "new start" };
    const explained = hasLostPackets ? MAX_OUTAGE : stamp.elapsed - before.elapsed;
    return { ahead, kind: ahead <= explained + MAX_STEP ? "on the clock" : "unexplained jump" };
  }
}

/** The seconds by which sound that starts with `stamp` comes after a picture that starts at `picturePts`. */
export function latenessOf(stamp: Stamp, picturePts: number): number {
  const seconds = secondsBetween(picturePts, stamp.pts);
  return seconds > 0 && seconds <= stamp.elapsed + MAX_STEP ? seconds : 0;
}
