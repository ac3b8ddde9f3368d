/** Writes MP3 at a constant rate, with the info frame that makes its length exact (Mp3 Info Tag, revision 1). */

import type { WasmMediaEncoder } from "wasm-media-encoders";
import { invalidOption } from "../../errors.ts";
import { integer, latin1 } from "../../formats/bytes/build.ts";
import { lowBitFirstCrc } from "../../formats/bytes/crc.ts";
import { MPEG_HEADER_BYTES, parseMpegHeader } from "../../formats/codecs/mpeg/header.ts";
import { XING_FLAG } from "../../formats/containers/mpeg/info_frame.ts";
import { concat } from "../../io/reader.ts";
import { id3Of } from "../../tags/metadata/id3.ts";
import { lostOutside } from "../../tags/metadata/metadata.ts";
import { encodeInSteps, startEncoder } from "./library.ts";
import { bitrateFor, cannotHold, type Encoder, type Sink, type Specification } from "./writer.ts";

type Lame = WasmMediaEncoder<"audio/mpeg">;
type LameOptions = Parameters<Lame["configure"]>[0];

/** The rates, and for each the bit rates that LAME takes. */
const FAMILIES = [
  { rates: [32000, 44100, 48000], bitrates: [32, 40, 48, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320] },
  { rates: [16000, 22050, 24000], bitrates: [8, 16, 24, 32, 40, 48, 64, 80, 96, 112, 128, 160] },
  { rates: [8000, 11025, 12000], bitrates: [8, 16, 24, 32, 40, 48, 64] },
];
const KILOBITS_A_CHANNEL = 128;
const ENCODER_VERSION = "LAME3.100";
/** Frames that LAME puts before the audio. */
const ENCODER_DELAY = 576;
const CONSTANT_RATE = 1;
const TOC_ENTRIES = 100;
/** From "Info" to the end of LAME's extension. */
const INFO_BYTES = 156;
/** The third byte of a header. */
const RATES_AT = 2;
const PADDING_BIT = 0x02;
const BITRATE_INDEX_STEP = 0x10;
/** That of IBM's CRC-16, reflected. */
const CRC_POLYNOMIAL = 0xa001;

/** Refuses audio or a bit rate that MP3 has no room for. */
export function mp3BitrateOf({ sampleRate, positions, bitrate, sourceBitrate }: Specification): number {
  if (positions.length > 2) throw cannotHold("MP3", `${positions.length} channels`);
  const bitrates = FAMILIES.find(({ rates }) => rates.includes(sampleRate))?.bitrates;
  if (!bitrates) throw cannotHold("MP3", `audio at ${sampleRate} Hz`);
  if (bitrate === undefined) return bitrateFor(sourceBitrate ?? KILOBITS_A_CHANNEL * positions.length, bitrates);
  if (bitrates.includes(bitrate)) return bitrate;
  throw invalidOption("bitrate", `one of ${bitrates.join(", ")} for MP3 at ${sampleRate} Hz`, bitrate);
}

/** A frame of silence like `first`, at a bit rate that leaves room for the info. */
function emptyFrameLike(first: Uint8Array): Uint8Array {
  const header = first.slice(0, MPEG_HEADER_BYTES);
  header[RATES_AT] &= ~PADDING_BIT;
  for (;;) {
    const { bytes, sideEnd } = parseMpegHeader(header, 0)!;
    if (bytes >= sideEnd + INFO_BYTES) return concat([header, new Uint8Array(bytes - header.length)]);
    header[RATES_AT] += BITRATE_INDEX_STEP;
  }
}

class Mp3Encoder implements Encoder {
  readonly dropped: string[];
  readonly #lame: Lame;
  readonly #sink: Sink;
  readonly #frames: number;
  readonly #bitrate: number;
  readonly #infoAt: number;
  #info: Uint8Array | undefined;
  #musicBytes = 0;
  #musicCrc = 0;

  constructor(lame: Lame, sink: Sink, specification: Specification) {
    const { sampleRate, positions, metadata, frames } = specification;
    this.#lame = lame;
    this.#sink = sink;
    this.#frames = frames;
    this.#bitrate = mp3BitrateOf(specification);
    this.dropped = [...lostOutside(metadata, ["id3"]), ...metadata.outsideId3];
    const options = { sampleRate, outputSampleRate: sampleRate, channels: positions.length, bitrate: this.#bitrate };
    lame.configure(options as LameOptions);
    const id3 = id3Of(metadata);
    this.#infoAt = id3.length;
    sink.append(id3);
  }

  write(planes: readonly Float32Array[]): void {
    for (const bytes of encodeInSteps(this.#lame, planes)) this.#append(bytes);
  }

  finish(): void {
    this.#append(this.#lame.finalize());
    this.#sink.overwrite(this.#infoAt, this.#filledInfo(this.#info!));
  }

  #append(bytes: Uint8Array): void {
    if (bytes.length === 0) return;
    if (!this.#info) {
      this.#info = emptyFrameLike(bytes);
      this.#sink.append(this.#info);
    }
    this.#musicBytes += bytes.length;
    this.#musicCrc = lowBitFirstCrc(bytes, CRC_POLYNOMIAL, this.#musicCrc);
    this.#sink.append(bytes);
  }

  #filledInfo(empty: Uint8Array): Uint8Array {
    const { sideEnd, frames: packetFrames, sampleRate } = parseMpegHeader(empty, 0)!;
    const packets = Math.round(this.#musicBytes * 8 / (1000 * this.#bitrate) * sampleRate / packetFrames);
    const encoderPadding = packets * packetFrames - ENCODER_DELAY - this.#frames;
    const length = integer(empty.length + this.#musicBytes, 4);
    const fields = {
      header: empty.subarray(0, sideEnd),
      name: latin1("Info"),
      flags: integer(XING_FLAG.frames | XING_FLAG.bytes | XING_FLAG.toc | XING_FLAG.vbrScale, 4),
      frames: integer(packets, 4),
      bytes: length,
      toc: Uint8Array.from({ length: TOC_ENTRIES }, (_, percent) => 256 * percent / TOC_ENTRIES),
      vbrScale: new Uint8Array(4),
      encoderVersion: latin1(ENCODER_VERSION),
      revisionAndVbrMethod: Uint8Array.of(CONSTANT_RATE),
      lowpassReplayGainAndEncodingFlags: new Uint8Array(10),
      bitrate: Uint8Array.of(Math.min(this.#bitrate, 255)),
      delays: integer(ENCODER_DELAY << 12 | encoderPadding, 3),
      miscMp3GainAndPreset: new Uint8Array(4),
      musicLength: length,
      musicCrc: integer(this.#musicCrc, 2),
    };
    const info = concat(Object.values(fields));
    return concat([info, integer(lowBitFirstCrc(info, CRC_POLYNOMIAL, 0), 2)]);
  }
}

export async function openMp3Encoder(sink: Sink, specification: Specification): Promise<Encoder> {
  return new Mp3Encoder(await startEncoder((library) => library.createMp3Encoder()), sink, specification);
}
