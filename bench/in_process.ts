/** Our side of the benchmarks that run in one thread. It runs under Deno and Bun, and prints seconds as JSON. */

import { analyze, Meter, type MeterOptions, type SampleArray } from "../mod.ts";
import { toInput } from "../src/analysis/input.ts";
import { withStream } from "../src/analysis/pcm_stream.ts";
import { Crossfeed } from "../src/crossfeed/mod.ts";
import { random } from "../tests/support/signals.ts";
import { wav } from "../tests/support/wav.ts";
import { music, music16, trackFile } from "./music.ts";
import { time } from "./timing.ts";

let integrated: number | null = null;

function metering(samples: SampleArray, frames: number, options: Partial<MeterOptions> = {}): Promise<number> {
  const step = frames * Number(options.channels ?? 2);
  const pushes = Array.from(
    { length: Math.ceil(samples.length / step) },
    (_, n) => samples.subarray(n * step, (n + 1) * step),
  );
  return time(() => {
    const meter = new Meter({ sampleRate: 48000, channels: 2, ...options });
    for (const push of pushes) meter.pushInterleaved(push);
    const report = meter.report();
    integrated ??= report.integrated;
  });
}

function decoding(file: Uint8Array): Promise<number> {
  return time(async () => {
    await withStream(
      { input: toInput(file), options: {}, watch: {} },
      (stream) => stream.readUntil(Infinity, () => {}),
    );
  }, 3);
}

function crossfeeding(samples: Float32Array | Float64Array | Int16Array): Promise<number> {
  const copy = samples.slice();
  return time(() => {
    copy.set(samples);
    new Crossfeed({ sampleRate: 48000 }).processInterleaved(copy);
  });
}

const planes = [0, 1].map((side) => music.filter((_, n) => n % 2 === side));
const twice = (plane: Float32Array): Float32Array => Float32Array.from(music, (_, n) => plane[n % plane.length]);
const thirds = planes.flatMap((plane) =>
  [0, 1, 2].map((n) => plane.subarray(n * plane.length / 3, (n + 1) * plane.length / 3))
);
const files = {
  stereo: wav(planes),
  wide: wav(planes, 48000, "s24"),
  mono: wav([twice(planes[0])]),
  surround: wav(thirds),
};
const analysing = (file: Uint8Array): Promise<number> => time(() => analyze(file, { jobs: 1, backend: "cpu" }));
const thenSilence = new Float32Array(music.length);
thenSilence.set(music.subarray(1e6, 1e6 + 9600));
const next = random(1);

const results = {
  meter: {
    "stereo music": await metering(music, 16384),
    "128 frames a push": await metering(music, 128),
    "music, limited hard (+22 dB into tanh)": await metering(music.map((value) => Math.tanh(12 * value)), 16384),
    "white noise: no true-peak work skipped": await metering(music.map(() => next() - 0.5), 16384),
    "silence after sound": await metering(thenSilence, 16384),
    "unpack and filter alone (no true peak)": await metering(music, 16384, { truePeak: false }),
    "`analyze`, 16-bit stereo WAV": await analysing(files.stereo),
    "`analyze`, 24-bit stereo WAV": await analysing(files.wide),
    "`analyze`, 16-bit 5.1 WAV": await analysing(files.surround),
    "`analyze`, 16-bit mono WAV": await analysing(files.mono),
    "scalar kernel": await metering(music, 16384, { kernel: "scalar" }),
  },
  decode: {
    FLAC: await decoding(trackFile("flac")),
    MP3: await decoding(trackFile("mp3")),
    ALAC: await decoding(trackFile("alac")),
    AAC: await decoding(trackFile("aac")),
    "Ogg Vorbis": await decoding(trackFile("ogg")),
  },
  crossfeed: {
    f64: await crossfeeding(Float64Array.from(music)),
    f32: await crossfeeding(music),
    s16: await crossfeeding(music16),
    "f64 silence after sound": await crossfeeding(Float64Array.from(thenSilence)),
  },
  integrated,
};
export type InProcess = typeof results;
console.log(JSON.stringify(results));
