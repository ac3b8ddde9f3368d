/** The player, the microphone and the headphone switch, around the live meter. */

import { createCrossfeedNode, type CrossfeedNode, type PresetName } from "../../src/crossfeed/mod.ts";
import { messageOf } from "../../src/errors.ts";
import { type LoudnessMeterElement, mediaGraph } from "../../src/web/mod.ts";
import { byId } from "./dom.ts";
import type { Dropped } from "./worker.ts";

const audio = byId<HTMLAudioElement>("player");
const meter = byId<LoudnessMeterElement>("meter");
const headphones = byId<HTMLSelectElement>("headphones");
let microphone: MediaStream | undefined;
let playerIsMetered = false;
let crossfeed: Promise<CrossfeedNode> | undefined;

function say(text: string): void {
  byId("playing").textContent = text;
}

function setMicrophone(stream: MediaStream | undefined): void {
  for (const track of microphone?.getTracks() ?? []) track.stop();
  microphone = stream;
  byId("microphone").setAttribute("aria-pressed", String(!!stream));
}

/** Plays a track from its start, with a new measurement. */
export async function play({ path, blob }: Dropped): Promise<void> {
  setMicrophone(undefined);
  URL.revokeObjectURL(audio.src);
  audio.src = URL.createObjectURL(blob);
  audio.title = path;
  playerIsMetered = true;
  say(path);
  try {
    await meter.attach(audio);
    await audio.play();
  } catch (error) {
    if ((error as Error).name !== "AbortError") say(`This browser cannot play ${path}: ${messageOf(error)}`);
  }
}

audio.onplay = (): void => {
  if (playerIsMetered) return;
  playerIsMetered = true;
  setMicrophone(undefined);
  say(audio.title);
  meter.attach(audio);
};

audio.onvolumechange = (): void => {
  byId("turned-down").hidden = audio.volume === 1 && !audio.muted;
};

byId("microphone").onclick = async (): Promise<void> => {
  if (microphone) {
    meter.detach();
    say("The microphone is off.");
    return setMicrophone(undefined);
  }
  try {
    // The browser's voice processing would change the level.
    const untouched = { autoGainControl: false, echoCancellation: false, noiseSuppression: false };
    setMicrophone(await navigator.mediaDevices.getUserMedia({ audio: untouched }));
    audio.pause();
    playerIsMetered = false;
    await meter.attach(microphone!);
    say("Microphone");
  } catch (error) {
    say(`The microphone cannot be used: ${messageOf(error)}`);
  }
};

// The meter listens at the source, so what is put after it does not change the readings.
headphones.onchange = async (): Promise<void> => {
  const graph = mediaGraph(audio);
  crossfeed ??= createCrossfeedNode(graph.context);
  const node = await crossfeed;
  if (headphones.value) node.setLevel({ preset: headphones.value as PresetName });
  graph.setEffect(headphones.value ? node : null);
};
