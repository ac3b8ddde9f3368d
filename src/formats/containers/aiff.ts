/** AIFF (Audio Interchange File Format 1.3) and AIFC (AIFF-C, 1991): the Form, Common and Sound Data chunks. */

import { show } from "../../errors.ts";
import type { ByteReader } from "../../io/reader.ts";
import type { Decoding } from "../bytes/decoding.ts";
import { Fields, has } from "../bytes/fields.ts";
import { corrupt, noDecoder } from "../bytes/refusals.ts";
import { ima4Codec } from "../codecs/adpcm.ts";
import { checkFormat } from "../codecs/audio.ts";
import { pcmCodec } from "../codecs/pcm.ts";
import { type Chunk, type ChunkDialect, peekBody, walkChunks } from "./chunks.ts";
import type { Container, UnitConfig } from "./container.ts";
import { fromCoreAudio, MAX_LAYOUT_BYTES, quickTimePcm } from "./core_audio.ts";
import { unitContainer } from "./units.ts";

export const AIFF_CHUNKS: ChunkDialect = {
  order: "be",
  headerBytes: 8,
  alignment: 2,
  readSize: (fields) => fields.u32(),
  startsFile: (bytes) => has(bytes, "FORM") && has(bytes, "AIF", FORM_TYPE_AT),
};

const FORM_HEADER_BYTES = 12;
const FORM_TYPE_AT = 8;
/** Up to the end of compressionType. */
const COMMON_BYTES = 22;
/** offset and blockSize. */
const SOUND_HEADER_BYTES = 8;
const EXTENDED_EXPONENT_BIAS = 16383;

interface Common extends UnitConfig {
  numSampleFrames: number;
}

interface SoundData {
  start: number;
  /** Infinity if it is not stated. */
  bytes: number;
}

/** An 80-bit float, whose mantissa has its integer bit written out. */
function readExtended(fields: Fields): number {
  const exponent = fields.u16() - EXTENDED_EXPONENT_BIAS;
  const mantissaHigh = fields.u32();
  const mantissaLow = fields.u32();
  return 2 ** exponent * (mantissaHigh / 2 ** 31 + mantissaLow / 2 ** 63);
}

function parseCommon(chunk: Uint8Array, isAifc: boolean): Common {
  const fields = new Fields(chunk, "COMM chunk");
  const numChannels = fields.u16();
  const numSampleFrames = fields.u32();
  const sampleSize = fields.u16();
  const sampleRate = readExtended(fields);
  const compressionType = isAifc && fields.left >= 4 ? fields.code() : "NONE";
  const format = { sampleRate, channelCount: numChannels };
  checkFormat(format);
  if (compressionType === "ima4") return { format, numSampleFrames, units: ima4Codec(numChannels) };
  const type = quickTimePcm(compressionType, sampleSize);
  if (!type) throw noDecoder(`${show(compressionType)} in AIFC`);
  return { format, numSampleFrames, units: pcmCodec(type, numChannels) };
}

/** What programs that write to a pipe leave as the size: as much as they can, which sox rounds to a whole frame. */
function isPlaceholder(size: number): boolean {
  return size === 0xffffffff || (size > 0x7efffe00 && size <= 0x7f000008);
}

function parseSoundData(header: Uint8Array, chunk: Chunk): SoundData {
  const offset = new Fields(header, "SSND chunk").u32();
  const before = SOUND_HEADER_BYTES + offset;
  const isStated = chunk.size >= before && !isPlaceholder(chunk.size);
  return { start: chunk.bodyAt + before, bytes: isStated ? chunk.size - before : Infinity };
}

/** The length of the audio, where the two chunks may disagree. */
function audioBytes({ numSampleFrames, units }: Common, bytes: number, decoding: Decoding): number {
  const excess = bytes - numSampleFrames * units.unitBytes;
  // Some writers count the chunk's padding.
  if (excess === 1 && bytes % 2 === 0) return bytes - 1;
  if (excess !== 0 && bytes !== Infinity && units.unitFrames === 1) {
    decoding.findings.warn(
      "The AIFF header's frame count disagrees with the size of its audio; all of the audio was measured.",
    );
  }
  return bytes;
}

/** Walks a file's chunks, as `walkChunks` does. */
export async function* walkAiff(reader: ByteReader): AsyncGenerator<Chunk> {
  await reader.skip(FORM_HEADER_BYTES);
  yield* walkChunks(reader, AIFF_CHUNKS);
}

export async function openAiff(decoding: Decoding): Promise<Container> {
  const { reader } = decoding;
  const isAifc = has(await reader.peek(FORM_HEADER_BYTES), "AIFC", FORM_TYPE_AT);
  let common: Common | undefined;
  let sound: SoundData | undefined;
  let layout: Uint8Array | undefined;
  for await (const chunk of walkAiff(reader)) {
    if (chunk.id === "COMM") {
      common ??= parseCommon(await peekBody(reader, chunk, COMMON_BYTES), isAifc);
    } else if (chunk.id === "CHAN") {
      layout = (await peekBody(reader, chunk, MAX_LAYOUT_BYTES)).slice();
    } else if (chunk.id === "SSND" && !sound) {
      sound = parseSoundData(await reader.peek(SOUND_HEADER_BYTES), chunk);
      // The layout may follow the audio, where it can be had only by seeking.
      if (common && (sound.bytes === Infinity || reader.size === undefined)) break;
      await reader.spool(decoding.budget.maxBufferBytes);
    }
  }
  if (!common) throw corrupt("it has no COMM chunk");
  if (!sound && common.numSampleFrames > 0) throw corrupt("it has no SSND chunk");
  const bytes = audioBytes(common, sound?.bytes ?? 0, decoding);
  const format = { ...common.format, positions: fromCoreAudio(layout, common.format.channelCount) };
  return unitContainer(
    decoding,
    { format, units: common.units },
    sound?.start ?? reader.position,
    bytes,
    AIFF_CHUNKS,
  );
}
