import { booleanOption, checkObject, invalidOption, LoudnessError } from "../errors.ts";
import { METER_WORKLET } from "../generated/meter_worklet.ts";
import type { Report } from "../loudness/report.ts";
import { resolveSetup } from "../loudness/setup.ts";
import { type Channels, resolveChannels } from "../standard/channels.ts";
import { loadWorklet } from "../worklet.ts";
import { mediaGraph } from "./media_graph.ts";
import { type Command, type Notice, PROCESSOR, type ProcessorOptions, type Reading } from "./protocol.ts";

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
  /** Called the first time that audio cannot be measured, such as for a NaN. Default: `reportError`. */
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

function tap(source: LiveSource): { node: AudioNode; release?(): void } {
  if (source instanceof AudioNode) return { node: source };
  if (source instanceof HTMLMediaElement) return { node: mediaGraph(source).source };
  if (source instanceof MediaStream && source.getAudioTracks().length > 0) {
    const context = new AudioContext();
    return { node: context.createMediaStreamSource(source), release: () => void context.close() };
  }
  throw invalidOption("The source", "an AudioNode, a media element, or a MediaStream with an audio track", source);
}

/**
 * Meters a source in a browser, on every sample, in an AudioWorklet. It only listens: playback stays as it was.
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
  const { node: input, release } = tap(source);
  try {
    // The rate is checked here, since an error in the worklet cannot be caught.
    resolveSetup(input.context.sampleRate, 1, {});
    await loadWorklet(input.context, METER_WORKLET);
  } catch (error) {
    release?.();
    throw error;
  }
  const node = new AudioWorkletNode(input.context, PROCESSOR, {
    numberOfOutputs: 0,
    channelCountMode: "max",
    channelInterpretation: "discrete",
    processorOptions,
  });
  input.connect(node);

  const detached = new LoudnessError("io", "Cannot report: the meter has been detached.");
  const waiting: { resolve(report: Report): void; reject(error: Error): void }[] = [];
  let reading: Reading | null = null;
  let attached = true;
  node.port.onmessage = ({ data }: MessageEvent<Notice>): void => {
    if ("report" in data) waiting.shift()?.resolve(data.report);
    else if ("error" in data) (options.onError ?? reportError)(new LoudnessError(data.error.code, data.error.message));
    else {
      reading = data.reading;
      options.onReading?.(reading);
    }
  };
  const send = (command: Command): void => node.port.postMessage(command);
  const detach = (): void => {
    if (!attached) return;
    attached = false;
    send("stop");
    node.port.onmessage = null;
    node.port.close();
    try {
      input.disconnect(node);
    } catch { /* Its owner has disconnected it already. */ }
    for (const { reject } of waiting.splice(0)) reject(detached);
    release?.();
  };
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
