/** The audio of MP4, M4A and QuickTime files, whole or in fragments. */

import { type Decoding, MAX_ELEMENT_BYTES } from "../../bytes/decoding.ts";
import { ascii, Fields } from "../../bytes/fields.ts";
import { corrupt } from "../../bytes/refusals.ts";
import type { Blocks } from "../../codecs/audio.ts";
import { box, readBoxHeader } from "./boxes.ts";
import { Movie } from "./movie.ts";

export async function* decodeMp4(decoding: Decoding): Blocks {
  const { reader } = decoding;
  let movie: Movie | undefined;
  try {
    for (let head; (head = await reader.peek(16)).length >= (head[3] === 1 ? 16 : 8);) {
      const start = reader.position;
      if (movie && !/^[\w ]{4}$/.test(ascii(head, 4, 4))) {
        decoding.damaged("a bad MP4 box");
        break;
      }
      const { type, size, bytes } = readBoxHeader(new Fields(head, "box header"));
      reader.advance(bytes);
      const end = start + bytes + size;
      if (type === "mdat" && movie) yield* movie.readUpTo(end);
      else if (type === "mdat" && size > 0) await reader.spool(decoding.maxBufferBytes);
      else if (type === "moov" && !movie) {
        const moov = await decoding.element(size, "MP4 index");
        movie = new Movie(moov, decoding);
        await movie.open();
        if (!box(moov, "mvex")) break;
        yield* movie.readUpTo(start);
      } else if (type === "moof" && movie && (await reader.peek(Math.min(size, MAX_ELEMENT_BYTES))).length === size) {
        movie.addFragment(await decoding.element(size, "MP4 fragment"), start);
      }
      if (!await reader.seek(end) && movie && size !== Infinity) decoding.truncated();
    }
    if (!movie) throw corrupt("it has no MP4 index (moov box), as happens when a recording is cut short");
    yield* movie.finish();
  } finally {
    movie?.close();
  }
}
