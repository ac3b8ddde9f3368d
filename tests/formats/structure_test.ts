import assert from "node:assert/strict";
import { describe } from "node:test";
import { toInput } from "../../src/analysis/input.ts";
import { Decoding } from "../../src/formats/bytes/decoding.ts";
import { ascii, has } from "../../src/formats/bytes/fields.ts";
import { AIFF_CHUNKS } from "../../src/formats/containers/aiff.ts";
import { CAF_CHUNKS } from "../../src/formats/containers/caf.ts";
import { walkChunks } from "../../src/formats/containers/chunks.ts";
import { walkMetadata } from "../../src/formats/containers/flac.ts";
import { ELEMENT, walkElements } from "../../src/formats/containers/matroska/elements.ts";
import { box, walkBoxes } from "../../src/formats/containers/mp4/boxes.ts";
import { walkPages } from "../../src/formats/containers/ogg/pages.ts";
import { dialectAt, walkWave } from "../../src/formats/containers/wav/chunks.ts";
import { ByteReader } from "../../src/io/reader.ts";
import { ffmpeg } from "../support/encode.ts";
import { FFMPEG, itWith } from "../support/needs.ts";
import { programme } from "../support/signals.ts";
import { wav } from "../support/wav.ts";

const it = itWith(FFMPEG);
const source = wav(programme(1, 20001, 1));

async function walked(args: string, walk) {
  const file = await ffmpeg(source, `-metadata title=odd ${args}`);
  const parts = [];
  for await (const part of await walk(new Decoding(new ByteReader(toInput(file).open())))) parts.push(part);
  return { file, parts };
}

async function chunksAfter(headerBytes: number, dialect, reader) {
  await reader.skip(headerBytes);
  return walkChunks(reader, dialect);
}

describe("a container's structure, walked without decoding", () => {
  it("has the chunks of WAV, AIFF and CAF, up to the end", async () => {
    const walks = {
      wav: [async ({ reader }) => walkWave(reader, await dialectAt(reader)), "fmt ,LIST,data"],
      aiff: [({ reader }) => chunksAfter(12, AIFF_CHUNKS, reader), "NAME,COMM,SSND"],
      caf: [({ reader }) => chunksAfter(8, CAF_CHUNKS, reader), "desc,chan,info,data"],
    };
    for (const [format, [walk, ids]] of Object.entries(walks)) {
      const { file, parts } = await walked(`-f ${format}`, walk);
      assert.equal(parts.map(({ offset }) => ascii(file, offset, 4)).join(), ids);
      assert.equal(parts.at(-1).bodyAt + parts.at(-1).size, file.length, format);
    }
  });

  it("has FLAC's blocks, up to the first frame", async () => {
    const { file, parts } = await walked("-f flac", ({ reader }) => walkMetadata(reader));
    assert.deepEqual(parts.map(({ offset }) => file[offset] & 0x7f), [0, 4, 1]);
    assert.ok(has(file, "\xff\xf8", parts.at(-1).offset + 4 + parts.at(-1).size));
  });

  it("has Ogg's pages and Matroska's elements", async () => {
    const ogg = await walked("-c:a libvorbis -f ogg", walkPages);
    assert.deepEqual(ogg.parts.map(({ offset }) => ascii(ogg.file, offset, 4)), ["OggS", "OggS", "OggS"]);
    const { file, parts } = await walked("-c:a flac -f matroska", walkElements);
    const offsetOf = (wanted: number) => parts.find(({ id }) => id === wanted).offset;
    assert.ok(has(file, "\x12\x54\xc3\x67", offsetOf(ELEMENT.Tags)));
    assert.ok(has(file, "\xa3", offsetOf(ELEMENT.SimpleBlock)));
  });

  it("has MP4's boxes at every depth", async () => {
    const { file, parts } = await walked("-c:a alac -f ipod", ({ reader }) => walkBoxes(reader));
    assert.equal(parts.map(({ offset }) => ascii(file, offset + 4, 4)).join(), "ftyp,free,mdat,moov");
    const moov = { ...parts.at(-1), body: file.subarray(parts.at(-1).bodyAt) };
    assert.ok(has(file, "stco", box(moov, "trak/mdia/minf/stbl/stco").offset + 4));
  });
});
