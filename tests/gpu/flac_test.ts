import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { describe } from "node:test";
import { analyze } from "../../mod.ts";
import { crc8 } from "../../src/formats/codecs/flac/frame_header.ts";
import { concat } from "../../src/io/reader.ts";
import { ALBUM, albumFiles } from "../support/album.ts";
import { failure, sameLevels } from "../support/assert.ts";
import { convert, ffmpeg } from "../support/encode.ts";
import { flacMatrix } from "../support/flac.ts";
import { altered, device, GPU, ON_GPU } from "../support/gpu.ts";
import { FFMPEG, itWith, SHARED, SHARED_AUDIO, tool } from "../support/needs.ts";
import { ourPlanes } from "../support/samples.ts";
import { programme, random } from "../support/signals.ts";
import { wav } from "../support/wav.ts";

const it = itWith(GPU, FFMPEG, tool("flac"));
const COPY_SRC = 4;
const FOR_READING = 9;

/** Asserts the CPU's figures and warnings, or its error, and gives the decoder. */
async function decoderOf(file: Uint8Array, what: string, options = {}) {
  const settle = (backend) => analyze(file, { ...backend, ...options }).catch((error) => error);
  const [onGpu, onCpu] = [await settle(ON_GPU), await settle({ backend: "cpu" })];
  if (onCpu instanceof Error) return assert.equal(onGpu.message, onCpu.message, what);
  sameLevels(onGpu, onCpu, 0.005, what);
  assert.deepEqual([onGpu.warnings, onGpu.complete, onGpu.channels], [onCpu.warnings, onCpu.complete, onCpu.channels]);
  return onGpu.decoder;
}

/** The buffer of decoded samples outlives its scan on this device. */
let decoded: GPUBuffer;
const keeping = altered(device!, {
  createBuffer(options) {
    if (!options.label.startsWith("decoded")) return device!.createBuffer(options);
    decoded = device!.createBuffer({ ...options, usage: options.usage | COPY_SRC });
    return Object.assign(decoded, { destroy() {} });
  },
});

/** Of a file that fits in one slice. */
async function shadersSamples(file: Uint8Array) {
  assert.equal((await analyze(file, { backend: "gpu", gpu: keeping })).decoder, "gpu");
  const copy = device!.createBuffer({ size: decoded.size, usage: FOR_READING });
  const encoder = device!.createCommandEncoder();
  encoder.copyBufferToBuffer(decoded, 0, copy, 0, decoded.size);
  device!.queue.submit([encoder.finish()]);
  await copy.mapAsync(1);
  return new Int32Array(copy.getMappedRange().slice(0));
}

function crc16(bytes: Uint8Array) {
  let crc = 0;
  for (const byte of bytes) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = (crc << 1 ^ (crc & 0x8000 ? 0x8005 : 0)) & 0xffff;
  }
  return [crc >> 8, crc & 0xff];
}

/** Of 256 16-bit mono samples at 48 kHz. */
function header(number: number) {
  const bytes = Uint8Array.of(0xff, 0xf8, 0x8a, 0x08, number);
  return [...bytes, crc8(bytes, 0, bytes.length)];
}

/** A file of frames with these subframes and right CRCs, which states no length. */
function fileOf(subframes: number[][]) {
  const blockSizes = [1, 0, 1, 0];
  const format = [0x0b, 0xb8, 0x00, 0xf0, 0, 0, 0, 0];
  const info = [0x80, 0, 0, 34, ...blockSizes, ...new Uint8Array(6), ...format, ...new Uint8Array(16)];
  const frames = subframes.map((subframe, n) => Uint8Array.from([...header(n), ...subframe]));
  return Uint8Array.from([0x66, 0x4c, 0x61, 0x43, ...info, ...frames.flatMap((frame) => [...frame, ...crc16(frame)])]);
}

const VERBATIM = 0x02;
const verbatim = (next: () => number) => [VERBATIM, ...Array.from({ length: 512 }, () => Math.floor(128 * next()))];

describe("FLAC on the GPU", () => {
  it("gives the CPU's samples, bit for bit, for each depth, predictor and stereo mode", async () => {
    for await (const { file, what } of flacMatrix([8, 16, 20, 24])) {
      const samples = await shadersSamples(file);
      for (const [channel, plane] of (await ourPlanes(file)).entries()) {
        assert.equal(plane.findIndex((value, n) => value !== samples[channel * plane.length + n] / 2 ** 31), -1, what);
      }
    }
  });

  itWith(GPU, SHARED)("gives the CPU's results for the public files, and decodes most", async () => {
    const names = readdirSync(SHARED_AUDIO, { recursive: true }).filter((name) => name.endsWith(".flac"));
    const decoders = [];
    for (const name of names) decoders.push(await decoderOf(new Uint8Array(readFileSync(SHARED_AUDIO + name)), name));
    assert.ok(decoders.filter((decoder) => decoder === "gpu").length > names.length / 2, decoders.join());
  });

  itWith(GPU, FFMPEG, ALBUM)("decodes tracks of the reference album, in several slices", async () => {
    const files = albumFiles("flac").map((path) => new Uint8Array(readFileSync(path)));
    for (const file of files.sort((a, b) => a.length - b.length).slice(0, 2)) {
      assert.equal(await decoderOf(file, "a track"), "gpu");
    }
  });

  it("decodes long blocks, long silence, an unstated length and a file with a tag at its end", async () => {
    const source = wav(programme(1, 100000, 2));
    const id3v1 = new TextEncoder().encode("TAG".padEnd(128, " "));
    const files = {
      long: await convert(source, "flac -s --lax -b 32768 -r 8,8 IN -o OUT"),
      silence: await ffmpeg(source, "-af apad=whole_dur=50 -f flac"),
      unstated: await convert(source, "ffmpeg -v error -i IN -seekable 0 -f flac OUT"),
      tagged: concat([await ffmpeg(source, "-f flac"), id3v1]),
    };
    for (const [what, file] of Object.entries(files)) assert.equal(await decoderOf(file, what), "gpu", what);
  });

  it("leaves to the CPU what it does not cover", async () => {
    const source = wav(programme(2, 100000, 2), 48000, "s32");
    const usual = await ffmpeg(source, "-f flac");
    const cases = [
      [await convert(source, "flac -s IN -o OUT"), {}],
      [await convert(usual, "flac -s --lax -b 65535 IN.flac -o OUT"), {}],
      [concat([usual, usual]), {}],
      [usual, { select: [2] }],
      [usual, { start: 1 }],
      [usual, { dialogue: true }],
    ];
    for (const [n, [file, options]] of cases.entries()) {
      assert.equal(await decoderOf(file, `${n}`, options), "built-in");
    }
  });

  it("gives the CPU's figures and warnings for damaged files", async () => {
    const next = random(18);
    const whole = await ffmpeg(wav(programme(3, 60000, 2)), "-f flac");
    for (let round = 0; round < 30; round++) {
      const at = whole.length - 1 - Math.floor(next() ** 2 * (whole.length - 9000));
      const flipped = whole.map((byte, n) => n === at ? byte ^ 1 << round % 8 : byte);
      const holed = concat([whole.subarray(0, at - 500), whole.subarray(at)]);
      const file = [flipped, whole.subarray(0, at), holed][round % 3];
      assert.equal(await decoderOf(file, `round ${round}`), "built-in");
    }
  });

  it("is not misled by a frame header inside a frame, even after a right CRC", async () => {
    const next = random(1);
    const subframes = Array.from({ length: 100 }, () => verbatim(next));
    subframes[7].splice(101, 6, ...header(8));
    assert.equal(await decoderOf(fileOf(subframes), "a false header"), "gpu");
    subframes[7].splice(99, 2, ...crc16(Uint8Array.from([...header(7), ...subframes[7].slice(0, 99)])));
    assert.equal(await decoderOf(fileOf(subframes), "a false end"), "built-in");
  });

  it("does not decode frames of noise whose CRCs are right", async () => {
    const next = random(2);
    for (let round = 0; round < 24; round++) {
      const subframes = Array.from({ length: 100 }, () => verbatim(next));
      const body = Array.from({ length: 20 * round }, () => round % 4 === 0 ? 0 : Math.floor(256 * next()));
      subframes[50] = [[0x10, 0x14, 0x4e, 0x7e, 0x03, 0x00][round % 6], ...body];
      assert.equal(await decoderOf(fileOf(subframes), `round ${round}`), "built-in");
    }
  });

  it("refuses coded audio that is carried as PCM, late in a file too", async () => {
    const bursts = await ffmpeg(wav(programme(1, 48000 * 12, 2)), "-c:a ac3 -f spdif");
    const data = concat([new Uint8Array(4 * 1111111), bursts]);
    const file = await convert(data, "ffmpeg -v error -f s16le -ar 48000 -ac 2 -i IN -f flac OUT");
    await assert.rejects(analyze(file, ON_GPU), failure("unsupported-format", /carried as PCM/));
  });

  it("only measures on a device that decodes wrongly", async () => {
    const gpu = altered(device!, {
      createShaderModule: ({ code }) => device!.createShaderModule({ code: code.replace("- frame.depth;", "- 25u;") }),
    });
    assert.equal(await decoderOf(await ffmpeg(wav(programme(4, 30000, 2)), "-f flac"), "", { gpu }), "built-in");
  });
});
