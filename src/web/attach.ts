/**
 * Attaches a live meter to a source of sound in a browser.
 *
 * The measuring is done by a `Listener`, which runs in an audio worklet, or in the page where a media element's sound
 * is captured. It takes commands and posts readings. connections.ts joins each kind of source to a listener without
 * changing what is heard, and element.ts shows the readings.
 */

import { booleanOption, checkObject, LoudnessError } from "../errors.ts";
import type { Report } from "../loudness/report.ts";
import { type Channels, resolveChannels } from "../standard/channels.ts";
import { connect } from "./connections.ts";
import type { Notice, ProcessorOptions, Reading } from "./protocol.ts";

/** What a live meter can listen to. */
export type LiveSource = AudioNode | MediaStream | HTMLMediaElement;

/** The settings of {@linkcode attachMeter}. */
export interface AttachOptions {
  /** The channels' positions. Default: the usual layout for however many channels the source has. */
  channels?: Channels;
  /** Counts mono as it sounds from two loudspeakers. */
  dualMono?: boolean;
  /** Called 20 times a second of audio. */
  onReading?: (reading: Reading) => void;
  /** Called when audio cannot be measured, such as for a first NaN or media from another origin. Default: `reportError`. */
  onError?: (error: LoudnessError) => void;
}

/** A meter that is listening. */
export interface LiveMeter extends Disposable {
  /** The latest reading; `null` until audio flows. */
  readonly reading: Reading | null;
  /** As `Meter.pause`. */
  pause(): void;
  /** As `Meter.resume`. */
  resume(): void;
  /** As `Meter.reset`. */
  reset(): void;
  /** As `Meter.report`. */
  report(): Promise<Report>;
  /** Stops listening and frees all that the meter holds. Playback goes on. */
  detach(): void;
}

/**
 * Meters a source in a browser, on every sample. It only listens: playback stays as it was. It refuses media from
 * another origin without CORS.
 *
 * @example
 * ```ts ignore
 * import { attachMeter } from "@kweight/loudness/web";
 *
 * const meter = await attachMeter(document.querySelector("audio")!, {
 *   onReading: ({ momentary }) => console.log(momentary),
 * });
 * meter.detach();
 * ```
 */
export async function attachMeter(source: LiveSource, options: AttachOptions = {}): Promise<LiveMeter> {
  checkObject("The meter's options", options);
  const processorOptions: ProcessorOptions = {
    channels: options.channels === undefined ? undefined : resolveChannels(options.channels),
    dualMono: booleanOption("dualMono", options.dualMono, false),
  };
  const detached = new LoudnessError("io", "Cannot report: the meter has been detached.");
  const waiting: { resolve(report: Report): void; reject(error: Error): void }[] = [];
  let reading: Reading | null = null;
  let attached = true;

  function onNotice(notice: Notice): void {
    if ("report" in notice) return waiting.shift()?.resolve(notice.report);
    if ("error" in notice) {
      const { onError = reportError } = options;
      return onError(new LoudnessError(notice.error.code, notice.error.message));
    }
    reading = notice.reading;
    options.onReading?.(reading);
  }

  const send = await connect(source, processorOptions, onNotice);

  function detach(): void {
    if (!attached) return;
    attached = false;
    send("stop");
    for (const { reject } of waiting.splice(0)) reject(detached);
  }

  return {
    get reading(): Reading | null {
      return reading;
    },
    pause: () => send("pause"),
    resume: () => send("resume"),
    reset: () => send("reset"),
    report: () =>
      new Promise((resolve, reject) => {
        if (!attached) return reject(detached);
        waiting.push({ resolve, reject });
        send("report");
      }),
    detach,
    [Symbol.dispose]: detach,
  };
}
