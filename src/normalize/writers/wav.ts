/** Writes WAV, or RF64 if it must (ITU-R BS.2088). The length is known beforehand, so it can go down a pipe. */

import { integer, latin1 } from "../../formats/bytes/build.ts";
import { buildChunk, paddingAfter } from "../../formats/containers/chunks.ts";
import { RIFF, SIZE_IN_DS64 } from "../../formats/containers/wav/chunks.ts";
import { FORMAT_TAG } from "../../formats/containers/wav/description.ts";
import { concat, NO_BYTES } from "../../io/reader.ts";
import type { Report } from "../../loudness/report.ts";
import { id3Of } from "../../tags/metadata/id3.ts";
import { isInfoList, lostOutside } from "../../tags/metadata/metadata.ts";
import type { Depth } from "../options.ts";
import { LOUDNESS_AT, loudnessFields, renewBext } from "./bext.ts";
import { packIntegers, Quantiser } from "./quantiser.ts";
import type { Encoder, Sink, Specification } from "./writer.ts";

const MAX_RIFF_SIZE = 2 ** 32 - 1;
/** wValidBitsPerSample, dwChannelMask and SubFormat. */
const EXTENSION_BYTES = 22;
/** The SubFormat GUID, after the format tag. */
const REST_OF_SUBFORMAT = "\0\0\0\0\x10\0\x80\0\0\xaa\0\x38\x9b\x71";
/** riffSize, dataSize, sampleCount and tableLength. */
const DS64_BYTES = 28;

const u16 = (value: number): Uint8Array => integer(value, 2, "le");
const u32 = (value: number): Uint8Array => integer(value, 4, "le");
const chunk = (id: string, body: Uint8Array): Uint8Array => buildChunk(id, body, RIFF);

function sampleBytesOf(depth: Depth): number {
  return depth === "float" ? Float32Array.BYTES_PER_ELEMENT : depth / 8;
}

/** Mono and stereo get the plain form, which every program reads. */
function formatChunks({ sampleRate, positions, mask, depth, frames }: Specification): Uint8Array[] {
  const formatTag = depth === "float" ? FORMAT_TAG.ieeeFloat : FORMAT_TAG.pcm;
  const bitsPerSample = 8 * sampleBytesOf(depth);
  const blockAlign = positions.length * sampleBytesOf(depth);
  const isExtensible = mask !== 0 && !["C", "L,R"].includes(positions.join());
  const fields = [
    u16(isExtensible ? FORMAT_TAG.extensible : formatTag),
    u16(positions.length),
    u32(sampleRate),
    u32(sampleRate * blockAlign),
    u16(blockAlign),
    u16(bitsPerSample),
  ];
  if (isExtensible) {
    fields.push(u16(EXTENSION_BYTES), u16(bitsPerSample), u32(mask), u16(formatTag), latin1(REST_OF_SUBFORMAT));
  } else if (depth === "float") fields.push(u16(0));
  const fact = depth === "float" ? [chunk("fact", u32(Math.min(frames, MAX_RIFF_SIZE)))] : [];
  return [chunk("fmt ", concat(fields)), ...fact];
}

/** All that comes before the audio. `chunks` stand before the data chunk, and `laterBytes` follow it. */
function header(chunks: Uint8Array, frames: number, dataBytes: number, laterBytes: number): Uint8Array {
  const formType = latin1("WAVE");
  const size = formType.length + chunks.length + RIFF.headerBytes + dataBytes + laterBytes;
  if (size <= MAX_RIFF_SIZE) {
    return concat([latin1("RIFF"), u32(size), formType, chunks, latin1("data"), u32(dataBytes)]);
  }
  const sizes = [size + RIFF.headerBytes + DS64_BYTES, dataBytes, frames].map((value) => integer(value, 8, "le"));
  const ds64 = chunk("ds64", concat([...sizes, u32(0)]));
  return concat([latin1("RF64"), u32(SIZE_IN_DS64), formType, ds64, chunks, latin1("data"), u32(SIZE_IN_DS64)]);
}

export class WavEncoder implements Encoder {
  readonly dropped: string[];
  readonly #sink: Sink;
  readonly #depth: Depth;
  readonly #quantiser: Quantiser | undefined;
  readonly #trailer: Uint8Array;
  readonly #loudnessAt: number | undefined;
  #buffer = new ArrayBuffer(0);

  constructor(sink: Sink, specification: Specification) {
    const { depth, frames, positions, metadata, skippedFrames } = specification;
    this.#sink = sink;
    this.#depth = depth;
    this.#quantiser = depth === "float" ? undefined : new Quantiser(depth);
    // Tags that are in a list among the chunks are not written twice.
    const hasInfoList = metadata.chunks.some(isInfoList);
    this.dropped = [...lostOutside(metadata, ["id3", "wav"]), ...hasInfoList ? [] : metadata.outsideId3];

    const oldBext = metadata.chunks.find(({ id }) => id === "bext");
    const bext = chunk("bext", oldBext ? renewBext(oldBext.body, skippedFrames) : NO_BYTES);
    const others = metadata.chunks.filter((each) => each !== oldBext).map(({ id, body }) => chunk(id, body));
    const chunks = concat([bext, ...formatChunks(specification), ...others]);
    const dataBytes = frames * positions.length * sampleBytesOf(depth);
    const id3 = hasInfoList ? metadata.id3 ?? NO_BYTES : id3Of(metadata);
    this.#trailer = concat([new Uint8Array(paddingAfter(dataBytes, RIFF)), chunk("id3 ", id3)]);
    const start = header(chunks, frames, dataBytes, this.#trailer.length);
    const chunksAt = start.length - RIFF.headerBytes - chunks.length;
    this.#loudnessAt = oldBext ? chunksAt + RIFF.headerBytes + LOUDNESS_AT : undefined;
    sink.append(start);
  }

  write(planes: readonly Float32Array[]): void {
    const count = planes.length * planes[0].length;
    if (this.#buffer.byteLength < 4 * count) this.#buffer = new ArrayBuffer(4 * count);
    const buffer = this.#buffer;
    if (this.#quantiser) {
      const samples = this.#depth === 16 ? new Int16Array(buffer) : new Int32Array(buffer);
      planes.forEach((plane, channel) => this.#quantiser!.quantise(plane, samples, channel, planes.length));
    } else {
      const samples = new Float32Array(buffer);
      for (const [channel, plane] of planes.entries()) {
        for (let n = 0; n < plane.length; n++) samples[n * planes.length + channel] = plane[n];
      }
    }
    if (this.#depth === 24) packIntegers(new Int32Array(buffer, 0, count), 3);
    this.#sink.append(new Uint8Array(buffer, 0, count * sampleBytesOf(this.#depth)));
  }

  finish(): void {
    this.#sink.append(this.#trailer);
  }

  note(report: Report): void {
    if (this.#loudnessAt !== undefined) this.#sink.overwrite(this.#loudnessAt, loudnessFields(report));
  }
}
