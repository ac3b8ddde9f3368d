import { Meter, type MeterOptions } from "../../src/meter/mod.ts";

/** Seeded numbers from 0 up to 1. */
export function random(seed: number) {
  let state = seed * 2654435761 + 1 | 0 || 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}

/** A sine in steps of [seconds, peak dBFS]. */
export function tone(steps: number[][], sampleRate = 48000, hz = 1000) {
  const lengths = steps.map(([seconds]) => Math.round(seconds * sampleRate));
  const samples = new Float32Array(lengths.reduce((a, b) => a + b, 0));
  let n = 0;
  steps.forEach(([, db], step) => {
    const gain = 10 ** (db / 20);
    for (const end = n + lengths[step]; n < end; n++) samples[n] = gain * Math.sin(2 * Math.PI * hz * n / sampleRate);
  });
  return samples;
}

/** Noise whose level and colour wander, as a programme's do. */
export function programme(seed: number, frames: number, channels: number) {
  const next = random(seed);
  return Array.from({ length: channels }, () => {
    let [gain, pole, low] = [0, 0, 0];
    return Float32Array.from({ length: frames }, (_, n) => {
      if (n % 9000 === 0) [gain, pole] = [10 ** (-2 * next() ** 2), next() ** 0.3 * 0.99];
      low = pole * low + (1 - pole) * (2 * next() - 1);
      return gain * low;
    });
  });
}

export function interleave(planes: Float32Array[]) {
  const samples = new Float32Array(planes.length * planes[0].length);
  for (const [channel, plane] of planes.entries()) {
    for (let frame = 0; frame < plane.length; frame++) samples[frame * planes.length + channel] = plane[frame];
  }
  return samples;
}

export function meterOf(planes: Float32Array[], options: Partial<MeterOptions> = {}) {
  const meter = new Meter({ sampleRate: 48000, channels: planes.length, ...options });
  meter.pushPlanar(planes);
  return meter;
}

/** `bytes` as a stream, in chunks of the sizes that `size` gives. */
export function streamOf(bytes: Uint8Array, size = () => 65536) {
  let at = 0;
  return new ReadableStream<Uint8Array>({
    pull(controller) {
      if (at >= bytes.length) return controller.close();
      const start = at;
      at += size();
      controller.enqueue(bytes.slice(start, at));
    },
  });
}
