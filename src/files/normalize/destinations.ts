/** Where one programme of a source is written: by one of our own encoders, or by ffmpeg. */

import { LoudnessError } from "../../errors.ts";
import type { Settings } from "../../normalize/options.ts";
import type { Track } from "../../normalize/passes.ts";
import { type Capacity, familyOfCodec, FORMATS, type OutputFormat, specify } from "../../normalize/writers/formats.ts";
import {
  type Destination,
  type Encoder,
  type Specification,
  type Writer,
  writerOf,
} from "../../normalize/writers/writer.ts";
import type { Metadata } from "../../tags/metadata/metadata.ts";
import type { FileFacts } from "../ffmpeg/facts.ts";
import { type ListedStream, streamsOfKind } from "../ffmpeg/listing.ts";
import { containerOf, type FfmpegFormat, ffmpegFormatFor } from "../ffmpeg/output_formats.ts";
import { pathInput } from "../scan/inputs.ts";
import { extensionOf, type OutputFile } from "../system/output_file.ts";

const OWN_FORMATS = new Map<string, OutputFormat>([
  ...["wav", "wave", "bwf", "rf64"].map((extension) => [extension, "wav"] as const),
  ...["ogg", "oga"].map((extension) => [extension, "ogg"] as const),
  ["flac", "flac"],
  ["mp3", "mp3"],
]);

/** One source and its new file, with how they are read and written. */
export interface Conversion {
  source: FileFacts;
  file: OutputFile;
  settings: Settings;
  ffmpeg: boolean;
}

/** Whether the new file is of the source's own format. */
export function isOwnFormat({ source, file, settings }: Conversion): boolean {
  const [from, to] = [extensionOf(source.path), file.extension].map((extension) =>
    OWN_FORMATS.get(extension) === "wav" ? "wav" : containerOf(extension).family
  );
  return from === to && !settings.fileOptions.raw;
}

/** How ffmpeg lists the first of a track's streams. */
export function listedOf({ report: { streams = [1] } }: Track, { listing }: FileFacts): ListedStream | undefined {
  return streamsOfKind(listing, "Audio")[streams[0] - 1];
}

/** ffmpeg writes only AAC-LC, for which the bit rate of HE-AAC would be too low. */
function isOtherAac(track: Track, source: FileFacts): boolean {
  const { codec, decoder } = track.report;
  return familyOfCodec(codec) === "aac" && decoder !== "built-in" &&
    !listedOf(track, source)?.details.startsWith(" (LC)");
}

/** The source's metadata. Its codec is among what is not carried over, if that was to be kept and cannot be. */
function metadataFor(conversion: Conversion, track: Track, capacity: Capacity): Metadata {
  const { source: { metadata }, settings: { bits, bitrate } } = conversion;
  const { codec } = track.report;
  const family = familyOfCodec(codec);
  const isOtherProfile = isOtherAac(track, conversion.source);
  const isKept = (capacity.codec ?? family) === family && !isOtherProfile;
  if (isKept || !isOwnFormat(conversion) || bits !== undefined || bitrate !== undefined) return metadata;
  return {
    ...metadata,
    unread: [`its codec (${isOtherProfile ? "this profile of AAC" : codec})`, ...metadata.unread],
  };
}

/** The bit rate of audio that ffmpeg decodes is known only from its listing. */
function withListedBitrate(track: Track, source: FileFacts): Track {
  if (isOtherAac(track, source)) return { ...track, kilobitsAChannel: undefined };
  const kilobits = listedOf(track, source)?.kilobits;
  if (track.report.decoder !== "ffmpeg" || !kilobits) return track;
  return { ...track, kilobitsAChannel: kilobits / track.fileStreams[track.report.streams![0] - 1].channelCount };
}

/** `start` begins an encoder that writes the draft of `file`. */
export function destinationIn(
  file: OutputFile,
  specification: Specification,
  { depths }: Capacity,
  ffmpeg: boolean,
  start: () => Encoder | Promise<Encoder>,
): Destination {
  return {
    isLossy: depths.length === 0,
    specification,
    async open(): Promise<Writer> {
      await file.restart();
      return writerOf(await start(), specification, () => {
        file.rest();
        return pathInput(file.draftPath, ffmpeg);
      });
    },
  };
}

/** The format and the file that ffmpeg is to make of a track. */
export function specifyForFfmpeg(conversion: Conversion, track: Track): [FfmpegFormat, Specification] {
  const { source, file, settings, ffmpeg } = conversion;
  const format = ffmpegFormatFor(file.extension, track, isOwnFormat(conversion), settings);
  if (!ffmpeg) {
    throw new LoudnessError("unsupported-format", `${format.name} is written by ffmpeg, which is turned off.`);
  }
  const metadata = metadataFor(conversion, track, format);
  // Some of ffmpeg's encoders take surrounds only as the back pair, whatever the source calls them.
  const channelMask = format.depths.length === 0 ? undefined : metadata.channelMask || undefined;
  return [format, specify(withListedBitrate(track, source), { ...metadata, channelMask }, format, settings)];
}

/** Gives nothing unless one of our own encoders writes the file. `alsoLost` is what it lacks beside metadata. */
export function ownDestination(conversion: Conversion, track: Track, alsoLost: string[]): Destination | undefined {
  const { file, settings, ffmpeg } = conversion;
  const name = OWN_FORMATS.get(file.extension);
  if (!name) return undefined;
  const format = FORMATS[name];
  if (name === "ogg" && ffmpeg) {
    const { codec } = ffmpegFormatFor(file.extension, track, isOwnFormat(conversion), settings);
    if (codec !== format.codec || track.report.channels.length > format.maxChannels) return undefined;
  }
  const metadata = metadataFor(conversion, track, format);
  const specification = specify(track, { ...metadata, unread: [...alsoLost, ...metadata.unread] }, format, settings);
  return destinationIn(file, specification, format, ffmpeg, () => format.open(file, specification));
}
