/** Writes three short synthesised tracks to sample-album/, so that there is something to measure. */

import { wav } from "../tests/support/wav.ts";

const RATE = 44100;
const SECONDS = 24;
const CHORDS = [[57, 60, 64], [53, 57, 60], [48, 52, 55], [55, 59, 62]];

/** Plucked arpeggios over a bass line. `swell` is how much louder the end is than the start, in dB. */
function track(gain: number, notesPerSecond: number, swell: number): Float32Array[] {
  const pluck = (note: number, age: number): number => {
    const phase = 2 * Math.PI * 440 * 2 ** ((note - 69) / 12) * age;
    return (Math.sin(phase) + 0.4 * Math.sin(2 * phase) + 0.2 * Math.sin(3 * phase)) * Math.exp(-5 * age) *
      Math.min(1, 400 * age);
  };
  return [0, 1].map((side) =>
    Float32Array.from({ length: RATE * SECONDS }, (_, frame) => {
      const time = frame / RATE;
      const step = Math.floor(time * notesPerSecond);
      const chord = CHORDS[Math.floor(time / 2) % CHORDS.length];
      const melody = pluck(chord[step % 3] + 12, time - step / notesPerSecond) * (step % 2 === side ? 1 : 0.5);
      const level = gain * 10 ** (swell * (time / SECONDS - 1) / 20) * Math.min(1, SECONDS - time);
      return level * (melody + pluck(chord[0] - 12, time % 1));
    })
  );
}

await Deno.mkdir("sample-album", { recursive: true });
const TRACKS = {
  "1 First Light": track(0.2, 2, 3),
  "2 Slow Climb": track(0.36, 4, 20),
  "3 Full Tilt": track(0.37, 8, 0),
};
for (const [name, planes] of Object.entries(TRACKS)) {
  await Deno.writeFile(`sample-album/${name}.wav`, wav(planes, RATE));
}
