/** Native FLAC: frames follow each other with nothing to say how long they are. */

import type { Decoding } from "../bytes/decoding.ts";
import { Fields, has } from "../bytes/fields.ts";
import { corrupt } from "../bytes/refusals.ts";
import { skipTags } from "../bytes/tags.ts";
import type { Blocks } from "../codecs/audio.ts";
import { FrameDecoder } from "../codecs/flac/frame_decoder.ts";
import { type FrameHeader, MAX_HEADER_BYTES, parseFrameHeader } from "../codecs/flac/frame_header.ts";
import { INCOMPLETE, MAX_INPUT } from "../codecs/flac/memory.ts";
import { BLOCK_TYPE, parseMetadata, type StreamInfo } from "../codecs/flac/metadata.ts";

async function readMetadata(decoding: Decoding): Promise<StreamInfo> {
  const { reader } = decoding;
  const blocks = new Map<number, Uint8Array>();
  await reader.skip(4);
  for (let last = false; !last;) {
    const header = new Fields(await reader.read(4), "metadata").u32();
    const type = header >> 24 & 127;
    const size = header & 0xffffff;
    last = header >>> 31 === 1;
    if (type === BLOCK_TYPE.streaminfo || type === BLOCK_TYPE.vorbisComment) {
      blocks.set(type, await decoding.element(size, "metadata"));
    } else if (!await reader.skip(size)) throw corrupt("its metadata is cut short");
  }
  return parseMetadata(blocks);
}

/** Frames are numbered by frame or by sample, and old encoders do not say which. */
function follows(previous: FrameHeader, header: FrameHeader): boolean {
  return header.codedNumber === previous.codedNumber + 1 ||
    header.codedNumber === previous.codedNumber + previous.blockSize;
}

/** Decodes frames up to the end of the source, or up to another FLAC file that was joined to this one. */
async function* decodeFrames(decoding: Decoding, info: StreamInfo, decoder: FrameDecoder): Blocks {
  const { reader } = decoding;
  let frames = 0;
  let previous: FrameHeader | undefined;
  let intact = true;
  for (let wanted = MAX_HEADER_BYTES;;) {
    const bytes = await reader.available(wanted);
    const sourceEnds = bytes.length < wanted;
    decoder.load(bytes);
    let at = 0;
    let end = 0;
    for (let header; (header = parseFrameHeader(bytes, at, info)); at = end) {
      if (decoder.isFull(header)) yield decoder.take();
      if ((end = decoder.decode(at, header)) < 0) break;
      reader.advance(end - at);
      if (previous && !follows(previous, header)) {
        decoding.damaged("missing FLAC frames");
        intact = false;
      }
      previous = header;
      frames += header.blockSize;
    }
    const rest = bytes.length - at;
    if (!sourceEnds && rest < MAX_INPUT && (end === INCOMPLETE || rest < MAX_HEADER_BYTES)) {
      wanted = Math.min(MAX_INPUT, 2 * rest + MAX_HEADER_BYTES);
      continue;
    }
    wanted = MAX_HEADER_BYTES;
    if (await skipTags(reader)) continue;
    if (rest === 0 || has(await reader.peek(4), "fLaC")) break;
    const complete = info.frames > 0 && frames >= info.frames;
    await reader.skip(1);
    const resumes = await reader.find(MAX_HEADER_BYTES, (window, start) => !!parseFrameHeader(window, start, info));
    if (resumes) decoding.damaged("a bad FLAC frame");
    else if (!complete) decoding.truncated();
    intact = false;
    previous = undefined;
  }
  yield decoder.take();
  if (intact && frames < info.frames) decoding.truncated();
}

export async function* decodeFlac(decoding: Decoding): Blocks {
  do {
    const info = await readMetadata(decoding);
    const decoder = new FrameDecoder(info);
    try {
      yield* decodeFrames(decoding, info, decoder);
    } finally {
      decoder.close();
    }
  } while (has(await decoding.reader.peek(4), "fLaC"));
}
