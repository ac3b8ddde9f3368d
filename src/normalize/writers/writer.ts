/** What every format's writer offers, and what it is given. */

import type { Input } from "../../analysis/input.ts";
import { LoudnessError } from "../../errors.ts";
import type { Report } from "../../loudness/report.ts";
import { nameOption, type OptionNames } from "../../option_names.ts";
import type { Metadata } from "../../tags/metadata/metadata.ts";
import type { Depth } from "../options.ts";
import type { Track } from "../passes.ts";
import type { Arrangement } from "./arrangement.ts";

const ABOUT_AS_HIGH = 0.95;

/** Where a file's bytes go. */
export interface Sink {
  append(bytes: Uint8Array): void;
  /** Changes bytes that have been appended. */
  overwrite(position: number, bytes: Uint8Array): void;
}

/** The file to be written. */
export interface Specification extends Arrangement {
  sampleRate: number;
  frames: number;
  depth: Depth;
  /** kb/s, if one was asked for. */
  bitrate?: number;
  /** The kb/s that the source has for these channels, if it is in the codec that is written. */
  sourceBitrate?: number;
  metadata: Metadata;
  /** The frames of the source that come before these. */
  skippedFrames: number;
  optionNames?: OptionNames;
}

/** Turns planes, in the file's order, into a format. */
export interface Encoder {
  /** What the format cannot hold of the metadata. */
  dropped: string[];
  write(planes: readonly Float32Array[]): void | Promise<void>;
  finish(): void | Promise<void>;
  /** Puts the file's own levels in it, where it has a place for them. */
  note?(report: Report): void;
}

/** A file that has been written, but may yet be written again. */
export interface Written extends Pick<Encoder, "note"> {
  input: Input;
  /** Its positions, if it cannot state them. */
  channels?: readonly string[];
  warnings: string[];
}

export interface Writer {
  /** The planes are in the source's order. */
  write(planes: readonly Float32Array[]): void | Promise<void>;
  finish(): Promise<Written>;
}

/** Where one track goes. */
export interface Destination {
  isLossy: boolean;
  /** It is read each time that the file is started. */
  specification: Specification;
  /** Starts the file anew. */
  open(): Promise<Writer>;
}

/** The error for audio that a format has no room for. */
export function cannotHold(format: string, what: string): LoudnessError {
  return new LoudnessError("unsupported-format", `${format} cannot hold ${what}. Write another format.`);
}

/** The lowest of `choices` that is about as high as the mean bit rate of a source, or else the highest. */
export function bitrateFor(kilobits: number, choices: readonly number[]): number {
  return choices.find((choice) => choice >= ABOUT_AS_HIGH * kilobits) ?? choices.at(-1)!;
}

/** The sentence on what a file lacks of its source, if it lacks anything. */
export function droppedWarnings(dropped: readonly string[]): string[] {
  return dropped.length > 0 ? [`These were not carried over: ${[...new Set(dropped)].join(", ")}.`] : [];
}

/** `readBack` is called when the encoder has finished. */
export function writerOf(encoder: Encoder, specification: Specification, readBack: () => Input): Writer {
  const { order, positions, isStated, optionNames } = specification;
  return {
    write: (planes) => encoder.write(order.map((channel) => planes[channel])),
    async finish(): Promise<Written> {
      await encoder.finish();
      const warnings = droppedWarnings(encoder.dropped);
      if (!isStated) {
        warnings.push(
          `The file cannot state its layout, so measure it with ${nameOption(optionNames, "channels", positions)}.`,
        );
      }
      const note = encoder.note?.bind(encoder);
      return { input: readBack(), channels: isStated ? undefined : positions, warnings, note };
    },
  };
}

/** Refuses a written file that is not the source's audio, and gives a sentence for what its format could not keep. */
export function checkWritten({ report: source, frames }: Track, written: Report): string[] {
  const layoutOf = ({ channels }: Report): string =>
    channels.length > 2 ? [...channels].sort().join() : `${channels.length}`;
  if (!written.complete) throw new LoudnessError("io", `The new file does not read back whole. ${written.warnings[0]}`);
  if (layoutOf(written) !== layoutOf(source)) {
    throw cannotHold("This format", `the layout ${source.channels.join(" ")}`);
  }
  const warnings: string[] = [];
  if (written.sampleRate !== source.sampleRate) {
    warnings.push(`The format has no rate of ${source.sampleRate} Hz, so the file's is ${written.sampleRate} Hz.`);
  }
  const surplus = written.frames - frames * written.sampleRate / source.sampleRate;
  if (Math.abs(surplus) >= 1) {
    const difference = `${Math.abs(Math.round(surplus))} frames ${surplus > 0 ? "longer" : "shorter"}`;
    warnings.push(`The format does not keep the exact length, so the file is ${difference} than its source.`);
  }
  return warnings;
}
