/** The audio of a WAVE file, from its `fmt `, `fact` and `data` chunks. */

import type { Decoding } from "../../bytes/decoding.ts";
import { Fields } from "../../bytes/fields.ts";
import { corrupt } from "../../bytes/refusals.ts";
import type { UnitCodec } from "../../codecs/pcm.ts";
import { type Chunk, peekBody } from "../chunks.ts";
import { type Container, type Pieces, singleStream } from "../container.ts";
import { readUnits } from "../units.ts";
import { dialectAt, walkWave, type WaveDialect } from "./chunks.ts";
import { holdsMpeg, MAX_DESCRIPTION_BYTES, parseWaveFormat, unitsOfWave, type WaveFormat } from "./description.ts";
import { checkTrailer, overflow } from "./trailer.ts";

const FACT_BYTES = 4;

interface Wave {
  dialect: WaveDialect;
  description: WaveFormat;
  data: Chunk;
  /** The fact chunk's dwSampleLength, or 0. */
  sampleLength: number;
}

/** Reads the file at the reader's position, and leaves the reader at its audio. */
async function readWave(decoding: Decoding): Promise<Wave> {
  const { reader } = decoding;
  const dialect = await dialectAt(reader);
  let description: WaveFormat | undefined;
  let data: Chunk | undefined;
  let sampleLength = 0;
  for await (const chunk of walkWave(reader, dialect)) {
    if (chunk.id === "fmt ") {
      description = parseWaveFormat(await peekBody(reader, chunk, MAX_DESCRIPTION_BYTES), dialect.order);
    } else if (chunk.id === "fact" && chunk.size >= FACT_BYTES) {
      sampleLength = new Fields(await reader.peek(FACT_BYTES), "fact chunk", dialect.order).u32();
    } else if (chunk.id === "data") {
      data = chunk;
      if (!description) await reader.spool(decoding.maxBufferBytes);
    }
    if (description && data) {
      await reader.seek(data.bodyAt);
      return { dialect, description, data, sampleLength };
    }
  }
  throw corrupt(`it has no ${description ? "data" : "fmt"} chunk`);
}

/** The fact chunk is believed only if it ends the audio inside its last unit. */
function exactFrames({ data, sampleLength }: Wave, { unitBytes, unitFrames }: UnitCodec): number | undefined {
  const paddingFrames = Math.ceil(data.size / unitBytes) * unitFrames - sampleLength;
  return paddingFrames > 0 && paddingFrames < unitFrames ? sampleLength : undefined;
}

async function* readAudio(decoding: Decoding, wave: Wave, units: UnitCodec): Pieces {
  const { dialect, description: { format }, data: { size } } = wave;
  const end = yield* readUnits(decoding, { format, units }, {
    bytes: size,
    frames: exactFrames(wave, units),
    more: (offset) => overflow(decoding, dialect, offset, size),
  });
  if (decoding.reader.position === end) await checkTrailer(decoding, dialect, size);
}

export async function openWav(decoding: Decoding): Promise<Container> {
  const wave = await readWave(decoding);
  const { description, data } = wave;
  if (holdsMpeg(description)) {
    const { openMpeg } = await import("../mpeg/mpeg.ts");
    return openMpeg(decoding, data.size === 0 ? Infinity : data.bodyAt + data.size);
  }
  const units = await unitsOfWave(description, decoding);
  return singleStream(units.name, description.format, () => readAudio(decoding, wave, units));
}
