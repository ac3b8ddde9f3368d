import assert from "node:assert/strict";
import { describe } from "node:test";
import { analyze } from "../../mod.ts";
import { BitFields } from "../../src/formats/bytes/bits.ts";
import { concat } from "../../src/io/reader.ts";
import { failure } from "../support/assert.ts";
import { convert, ffmpeg } from "../support/encode.ts";
import { FFMPEG, itWith } from "../support/needs.ts";
import { programme } from "../support/signals.ts";
import { chunk, fmt, riff, wav } from "../support/wav.ts";

const it = itWith(FFMPEG);
const source = wav(programme(1, 48000, 2));
const swap = (bytes: Uint8Array) => bytes.map((_, at) => bytes[at ^ 1]);

/** Big-endian bytes as 14 bits in each little-endian word, with the sign repeated above them. */
function inFourteenBits(bytes: Uint8Array, frameBytes: number) {
  const words = [];
  for (let at = 0; at < bytes.length; at += frameBytes) {
    const bits = new BitFields(bytes.subarray(at, at + frameBytes));
    while (bits.left > 0) words.push(bits.read(14) << 18 >> 18);
  }
  return new Uint8Array(Int16Array.from(words).buffer);
}

describe("coded audio carried as PCM", () => {
  it("is refused by name, in WAV and FLAC, and after silence", async () => {
    const dts = await ffmpeg(source, "-c:a dca -strict -2 -b:a 1344k -f dts");
    const carried = [
      [swap(dts), /DTS/],
      [dts, /DTS/],
      [inFourteenBits(dts, 1792), /DTS/],
      [await ffmpeg(source, "-c:a ac3 -f spdif"), /AC-3/],
      [await ffmpeg(source, "-c:a eac3 -f spdif"), /AC-3/],
      [await ffmpeg(source, "-f ac3"), /AC-3/],
    ];
    for (const [bytes, name] of carried) {
      for (const lead of [0, 4 * 111111]) {
        const data = concat([new Uint8Array(lead), bytes.subarray(0, bytes.length - bytes.length % 4)]);
        const inFlac = await convert(data, "ffmpeg -v error -f s16le -ar 48000 -ac 2 -i IN -f flac OUT");
        for (const file of [riff(fmt(2, 48000), chunk("data", data)), inFlac]) {
          await assert.rejects(analyze(file), failure("unsupported-format", name));
        }
      }
    }
  });

  it("is seen where its second burst starts in the file's last frame", async () => {
    const preamble = [0xf872, 0x4e1f];
    const words = new Uint16Array(1002);
    words.set(preamble);
    words.set(preamble, 1000);
    const file = riff(fmt(2, 48000), chunk("data", new Uint8Array(words.buffer)));
    await assert.rejects(analyze(file), /IEC 61937/);
  });

  it("is not seen in quiet audio that is full of its sync words", async () => {
    const words = Int16Array.from({ length: 96000 }, (_, n) => [-385, 384, -260, 259, -225, 232, -4089, 3][n % 8]);
    assert.equal((await analyze(riff(fmt(2, 48000), chunk("data", new Uint8Array(words.buffer))))).complete, true);
  });
});
