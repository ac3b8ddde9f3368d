/** The kinds of audio frame that are read from a transport stream, and how each is made into a decoder's packets. */

import { areEqual } from "../../../io/reader.ts";
import type { Decoding } from "../../bytes/decoding.ts";
import { AdtsChecker } from "../../codecs/aac/adts_crc.ts";
import { type AdtsHeader, parseAdtsHeader } from "../../codecs/aac/adts_header.ts";
import { AAC_BLOCK_FRAMES, aacChannelCount, parseAacConfig } from "../../codecs/aac/config.ts";
import { loasFrameBytes, type MuxConfig, parseLatmFrame } from "../../codecs/aac/latm.ts";
import { ac3Positions, parseAc3Header } from "../../codecs/ac3/header.ts";
import type { AudioFormat } from "../../codecs/audio.ts";
import type { CodecConfig } from "../../codecs/codec.ts";
import { parseMpegHeader } from "../../codecs/mpeg/header.ts";
import { parseS302mHeader } from "../../codecs/s302m.ts";
import { adtsConfigOf, continuesAdts } from "../adts.ts";

/** How a stream is listed, and how its decoder is started. */
export interface Settings {
  codec: string;
  format: AudioFormat;
  config: CodecConfig;
}

export interface Unpacked {
  /** It is the same object for as long as one decoder can go on. */
  settings: Settings;
  packets: Uint8Array[];
  seconds: number;
}

export interface Unpacker {
  /** Gives `undefined` for a frame that cannot be used. */
  unpack(frame: Uint8Array): Unpacked | undefined;
  close?(): void;
}

export interface Coding {
  /** The length of the frame at `at`, or 0 if none starts there. */
  frameBytes(bytes: Uint8Array, at: number): number;
  open(decoding: Decoding): Unpacker;
}

function settingsOf(codec: string, format: AudioFormat, config: Partial<CodecConfig> = {}): Settings {
  const { sampleRate, channelCount } = format;
  return { codec, format, config: { codec, sampleRate, channelCount, ...config } };
}

function openMpeg(): Unpacker {
  let settings: Settings | undefined;
  return {
    unpack(frame): Unpacked {
      const { layer, sampleRate, channelCount, frames } = parseMpegHeader(frame, 0)!;
      settings ??= settingsOf(`mp${layer}`, { sampleRate, channelCount }, { codec: "mp3" });
      return { settings, packets: [frame], seconds: frames / sampleRate };
    },
  };
}

function openAc3(): Unpacker {
  let settings: Settings | undefined;
  return {
    unpack(frame): Unpacked | undefined {
      const header = parseAc3Header(frame, 0)!;
      const { codec, sampleRate, frames } = header;
      // The frames of other substreams are for the same stretch of time.
      const isFirstSubstream = !header.isDependent && header.substreamid === 0;
      if (isFirstSubstream && settings?.codec !== codec) {
        const positions = ac3Positions(header);
        settings = settingsOf(codec, { sampleRate, channelCount: positions.length, positions });
      }
      if (!settings) return undefined;
      return { settings, packets: [frame], seconds: isFirstSubstream ? frames / sampleRate : 0 };
    },
  };
}

function openAdts(decoding: Decoding): Unpacker {
  const checker = new AdtsChecker(decoding);
  let current: { header: AdtsHeader; settings: Settings } | undefined;
  return {
    unpack(frame): Unpacked | undefined {
      const header = parseAdtsHeader(frame, 0)!;
      if (header.isProtected && !checker.passes(frame)) return undefined;
      if (!current || !continuesAdts(current.header, header)) {
        const config = adtsConfigOf(frame);
        const { sampleRate, channelCount } = config;
        current = { header, settings: settingsOf("aac", { sampleRate, channelCount }, config) };
      }
      const { settings } = current;
      const seconds = header.rawDataBlocks * AAC_BLOCK_FRAMES.usual / settings.format.sampleRate;
      return { settings, packets: [frame.subarray(header.payloadAt)], seconds };
    },
    close: () => checker.close(),
  };
}

function openLatm(): Unpacker {
  let latest: MuxConfig | undefined;
  let settings: Settings;
  let secondsAPacket: number;
  return {
    unpack(frame): Unpacked | undefined {
      const parsed = parseLatmFrame(frame, latest);
      if (!parsed) return undefined;
      const { config: { description }, packets } = parsed;
      if (!latest || !areEqual(latest.description, description)) {
        const aac = parseAacConfig(description);
        if (aac.sampleRate === 0) return undefined;
        const format = { sampleRate: aac.sampleRate, channelCount: aacChannelCount(aac) ?? 0 };
        settings = settingsOf("aac_latm", format, { codec: "aac", description });
        secondsAPacket = (aac.isShortFrame ? AAC_BLOCK_FRAMES.short : AAC_BLOCK_FRAMES.usual) / aac.sampleRate;
      }
      latest = parsed.config;
      return { settings, packets, seconds: packets.length * secondsAPacket };
    },
  };
}

function openS302m(): Unpacker {
  let settings: Settings | undefined;
  return {
    unpack(frame): Unpacked | undefined {
      const header = parseS302mHeader(frame);
      if (!header) return undefined;
      settings ??= settingsOf("s302m", header.format);
      return { settings, packets: [frame], seconds: header.frames / header.format.sampleRate };
    },
  };
}

/** Those whose frames start with a sync word. */
export const FRAMED_CODINGS: readonly Coding[] = [
  { frameBytes: (bytes, at) => parseMpegHeader(bytes, at)?.bytes ?? 0, open: openMpeg },
  { frameBytes: (bytes, at) => parseAdtsHeader(bytes, at)?.bytes ?? 0, open: openAdts },
  { frameBytes: (bytes, at) => parseAc3Header(bytes, at)?.bytes ?? 0, open: openAc3 },
  { frameBytes: loasFrameBytes, open: openLatm },
];

/** The payload of each PES packet is one frame. */
export const S302M_CODING: Coding = { frameBytes: (bytes, at) => bytes.length - at, open: openS302m };
