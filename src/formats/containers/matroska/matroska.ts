/** The audio of Matroska and WebM, read straight through. */

import { LoudnessError } from "../../../errors.ts";
import { type Decoding, MAX_ELEMENT_BYTES } from "../../bytes/decoding.ts";
import { Fields, has } from "../../bytes/fields.ts";
import { concat } from "../../bytes/reader.ts";
import { corrupt } from "../../bytes/refusals.ts";
import { unlaceXiph } from "../../bytes/xiph_lacing.ts";
import type { Blocks } from "../../codecs/audio.ts";
import { Track } from "../old_track.ts";
import { parseElementHeader, readVint, unsigned } from "./ebml.ts";
import { type AudioTrack, chooseTrack } from "./tracks.ts";

const EBML = 0x1a45dfa3;
const SEGMENT = 0x18538067;
const TRACKS = 0x1654ae6b;
const CLUSTER = 0x1f43b675;
const BLOCK_GROUP = 0xa0;
const BLOCK = 0xa1;
const SIMPLE_BLOCK = 0xa3;
const DISCARD_PADDING = 0x75a2;
/** The other elements that belong in a segment, cluster or block group. Anything else is damage. */
// deno-fmt-ignore
const PASSED_OVER = new Set([
  EBML, 0x114d9b74, 0x1549a966, 0x1c53bb6b, 0x1941a469, 0x1043a770, 0x1254c367, 0xec, 0xbf, 0xe7, 0xa7, 0xab, 0x5854,
  0x9b, 0xfa, 0xfb, 0xfd, 0xa4, 0xa2, 0x8e, 0x75a1,
]);

/** The packets of a block, from after its track number. */
function unlace(fields: Fields): Uint8Array[] {
  const lacing = fields.skip(2).u8() >> 1 & 3;
  if (lacing === 0) return [fields.bytes()];
  if (lacing === 1) return unlaceXiph(fields);
  const others = fields.u8();
  let size = Math.floor(fields.left / (others + 1));
  const sizes = Array.from({ length: others }, (_, index) => {
    if (lacing === 2) return size;
    const { value, width } = readVint(fields);
    return size = index === 0 ? value : size + value - (2 ** (7 * width - 1) - 1);
  });
  return [...sizes.map((length) => fields.bytes(length)), fields.bytes()];
}

/** The packets of the block at the reader's position: none if it is another track's, `undefined` if it is damaged. */
async function readBlock(decoding: Decoding, size: number, audio: AudioTrack): Promise<Uint8Array[] | undefined> {
  const head = await decoding.reader.peek(Math.min(size, 8));
  const fieldsOf = (bytes: Uint8Array): Fields => new Fields(bytes, "block");
  const attempt = <T>(parse: () => T): T | undefined => {
    try {
      return parse();
    } catch (error) {
      if (!(error instanceof LoudnessError)) throw error;
    }
  };
  const number = attempt(() => readVint(fieldsOf(head)));
  if (number && number.value !== audio.number) return audio.numbers.includes(number.value) ? [] : undefined;
  if (!number || size > MAX_ELEMENT_BYTES) return undefined;
  const body = await decoding.reader.peek(size);
  if (body.length < size) return [];
  return attempt(() => unlace(fieldsOf(body).skip(number.width)))?.map((packet) => concat([audio.prefix, packet]));
}

export async function* decodeMatroska(decoding: Decoding): Blocks {
  const { reader } = decoding;
  let open: { audio: AudioTrack; track: Track } | undefined;
  let segmentEnd = Infinity;
  let clusterEnd = Infinity;
  let lastBlockWasAudio = false;
  let complete = true;
  try {
    for (let head; (head = await reader.peek(12)).length > 0;) {
      if (reader.position >= clusterEnd) clusterEnd = Infinity;
      const header = parseElementHeader(head);
      const { id, size } = header ?? { id: 0, size: 0 };
      const end = reader.position + (header?.bytes ?? 0) + size;
      const isBlock = id === BLOCK || id === SIMPLE_BLOCK;
      const isParent = id === SEGMENT || id === CLUSTER || id === BLOCK_GROUP;
      const isKnown = isBlock || id === TRACKS || id === DISCARD_PADDING || PASSED_OVER.has(id);
      if (!header || !(isParent || (isKnown && end !== Infinity && end <= clusterEnd))) {
        await reader.skip(1);
        const wasOver = reader.position > segmentEnd;
        if (await reader.find(4, (bytes, at) => has(bytes, "\x1f\x43\xb6\x75", at))) {
          decoding.damaged("a bad Matroska element");
        } else complete = wasOver;
        clusterEnd = Infinity;
        continue;
      }
      reader.advance(header.bytes);
      if (id === SEGMENT) segmentEnd = end;
      if (id === CLUSTER) clusterEnd = end;
      if (isParent) continue;
      if (id === TRACKS) {
        const audio = chooseTrack(await decoding.element(size, "track list"), decoding);
        if (open) yield* open.track.finish();
        open?.track.close();
        open = undefined;
        open = { audio, track: await Track.open(audio.config, decoding) };
        open.track.start = audio.delay ?? open.track.start;
      } else if (isBlock) {
        if (!open) throw corrupt("its Matroska track list does not come before its audio");
        const packets = await readBlock(decoding, size, open.audio);
        if (!packets) decoding.damaged("a bad Matroska block");
        lastBlockWasAudio = !!packets?.length;
        for (const packet of packets ?? []) yield* open.track.add(packet);
      } else if (id === DISCARD_PADDING && open && lastBlockWasAudio) {
        const body = await reader.peek(Math.min(size, 8));
        const seconds = body[0] < 128 ? unsigned(body) / 1e9 : 0;
        yield* open.track.decode([], (frames, rate) => [0, Math.max(0, frames - Math.round(seconds * rate))]);
      }
      complete = await reader.seek(end);
    }
    if (!open) throw corrupt("it has no Matroska track list");
    if (!complete || [segmentEnd, clusterEnd].some((end) => end !== Infinity && end > reader.position)) {
      decoding.truncated();
    }
    yield* open.track.finish();
  } finally {
    open?.track.close();
  }
}
