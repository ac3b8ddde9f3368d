/** Writes native FLAC (RFC 9639). */

import { md5 } from "@noble/hashes/legacy.js";
import { integer, latin1 } from "../../../formats/bytes/build.ts";
import {
  BLOCK_HEADER_BYTES,
  BLOCK_TYPE,
  buildBlockHeader,
  CHANNEL_MASK_FIELD,
  FLAC_MARKER,
  FLAC_MASKS,
  MAX_BLOCK_BYTES,
} from "../../../formats/codecs/flac/metadata.ts";
import { concat, NO_BYTES } from "../../../io/reader.ts";
import { buildPicture, commentHeaderOf, misnamed } from "../../../tags/metadata/comments.ts";
import { COVER_ART, CUE_SHEET, lostOutside } from "../../../tags/metadata/metadata.ts";
import { packIntegers, Quantiser } from "../quantiser.ts";
import type { Encoder, Sink, Specification } from "../writer.ts";
import { BitWriter } from "./bit_writer.ts";
import { FrameEncoder } from "./frame.ts";
import { BLOCK_FRAMES } from "./subframe.ts";

/** Room for the tags that are added later. */
const PADDING_BYTES = 4096;
const MD5_BYTES = 16;
const STREAMINFO_AT = FLAC_MARKER.length + BLOCK_HEADER_BYTES;

/** The mask is written only where FLAC's own order does not say the same. */
function commentsOf({ metadata, positions, mask }: Specification): Uint8Array {
  const isDefault = mask === 0 || mask === FLAC_MASKS[positions.length - 1];
  const layout = isDefault ? [] : [{ name: CHANNEL_MASK_FIELD, value: `0x${mask.toString(16).padStart(4, "0")}` }];
  return commentHeaderOf([...metadata.tags, ...layout]);
}

export class FlacEncoder implements Encoder {
  readonly dropped: string[];
  readonly #sink: Sink;
  readonly #specification: Specification;
  readonly #depth: number;
  readonly #quantiser: Quantiser;
  readonly #frames: FrameEncoder;
  readonly #checksum = md5.create();
  readonly #planes: Int32Array[];
  readonly #interleaved: Int32Array;
  #filled = 0;
  #shortestFrame = Infinity;
  #longestFrame = 0;

  constructor(sink: Sink, specification: Specification) {
    const { sampleRate, positions, metadata } = specification;
    this.#sink = sink;
    this.#specification = specification;
    this.#depth = specification.depth as number;
    this.#quantiser = new Quantiser(this.#depth);
    this.#frames = new FrameEncoder(sampleRate, positions.length, this.#depth);
    this.#planes = positions.map(() => new Int32Array(BLOCK_FRAMES));
    this.#interleaved = new Int32Array(positions.length * BLOCK_FRAMES);

    const blocks = [
      { name: "STREAMINFO", type: BLOCK_TYPE.streaminfo, body: this.#streaminfo(new Uint8Array(MD5_BYTES)) },
      { name: "the tags", type: BLOCK_TYPE.vorbisComment, body: commentsOf(specification) },
      { name: CUE_SHEET, type: BLOCK_TYPE.cuesheet, body: metadata.cuesheet ?? NO_BYTES },
      ...metadata.pictures.map((picture) => ({
        name: COVER_ART,
        type: BLOCK_TYPE.picture,
        body: buildPicture(picture),
      })),
      { name: "padding", type: BLOCK_TYPE.padding, body: new Uint8Array(PADDING_BYTES) },
    ].filter(({ body }) => body.length > 0);
    const tooLong = blocks.filter(({ body }) => body.length > MAX_BLOCK_BYTES);
    this.dropped = [...lostOutside(metadata, ["flac"]), ...tooLong.map(({ name }) => name), ...misnamed(metadata.tags)];
    sink.append(latin1(FLAC_MARKER));
    for (const { type, body } of blocks.filter((block) => !tooLong.includes(block))) {
      sink.append(buildBlockHeader({ isLast: type === BLOCK_TYPE.padding, type, size: body.length }));
      sink.append(body);
    }
  }

  write(planes: readonly Float32Array[]): void {
    for (let done = 0; done < planes[0].length;) {
      const count = Math.min(planes[0].length - done, BLOCK_FRAMES - this.#filled);
      for (const [channel, plane] of planes.entries()) {
        this.#quantiser.quantise(plane.subarray(done, done + count), this.#planes[channel], this.#filled);
      }
      this.#filled += count;
      done += count;
      if (this.#filled === BLOCK_FRAMES) this.#writeFrame();
    }
  }

  finish(): void {
    if (this.#filled > 0) this.#writeFrame();
    this.#sink.overwrite(STREAMINFO_AT, this.#streaminfo(this.#checksum.digest()));
  }

  #writeFrame(): void {
    const planes = this.#planes.map((plane) => plane.subarray(0, this.#filled));
    const interleaved = this.#interleaved.subarray(0, planes.length * this.#filled);
    for (const [channel, plane] of planes.entries()) {
      for (let n = 0; n < plane.length; n++) interleaved[n * planes.length + channel] = plane[n];
    }
    this.#checksum.update(packIntegers(interleaved, this.#depth / 8));
    const frame = this.#frames.encode(planes);
    this.#shortestFrame = Math.min(this.#shortestFrame, frame.length);
    this.#longestFrame = Math.max(this.#longestFrame, frame.length);
    this.#sink.append(frame);
    this.#filled = 0;
  }

  /** Section 8.2. */
  #streaminfo(checksum: Uint8Array): Uint8Array {
    const { sampleRate, positions, frames } = this.#specification;
    const blockSize = integer(BLOCK_FRAMES, 2);
    const frameSizes = [Math.min(this.#shortestFrame, this.#longestFrame), this.#longestFrame];
    const bits = new BitWriter(4);
    bits.write(sampleRate, 20);
    bits.write(positions.length - 1, 3);
    bits.write(this.#depth - 1, 5);
    bits.write(Math.floor(frames / 2 ** 32), 4);
    const lowFrames = integer(frames, 4);
    return concat([
      blockSize,
      blockSize,
      ...frameSizes.map((size) => integer(size, 3)),
      bits.bytes,
      lowFrames,
      checksum,
    ]);
  }
}
