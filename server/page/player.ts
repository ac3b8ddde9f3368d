/** The player, the microphone, matched loudness and the headphone switch, around the live meter. */

import { createCrossfeedNode, type CrossfeedNode, type PresetName } from "../../src/crossfeed/mod.ts";
import { formatLevel } from "../../src/display/text.ts";
import { messageOf } from "../../src/errors.ts";
import { dbToLinear } from "../../src/standard/units.ts";
import { type LoudnessMeterElement, mediaGraph } from "../../src/web/mod.ts";
import { byId } from "./dom.ts";
import type { Track } from "./protocol.ts";

const audio = byId<HTMLAudioElement>("player");
const meter = byId<LoudnessMeterElement>("meter");
const headphones = byId<HTMLSelectElement>("headphones");
const match = byId<HTMLInputElement>("match");
const INVITATION = byId("playing").textContent!;
let playlist: readonly Track[] = [];
let playing: Track | undefined;
let showPosition = (): void => {};
let matcher: GainNode | undefined;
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

function loudnessOf({ result }: Track): number | null {
  return "error" in result ? null : result.integrated;
}

/** In dB. Tracks are turned down to the quietest, so that none can clip. */
function matchingGain(): number {
  const own = playing && match.checked ? loudnessOf(playing) : null;
  if (own === null) return 0;
  return playlist.reduce((lowest, track) => Math.min(lowest, loudnessOf(track) ?? lowest), own) - own;
}

function sayTrack(): void {
  if (!playing || !playerIsMetered) return;
  const matched = match.checked ? `, at ${formatLevel(matchingGain())} dB` : "";
  const stream = playing.streams.length > 1 ? ". The browser chooses which stream it plays." : "";
  say(playing.path + matched + stream);
}

/** The meter listens at the source, so what is put after it does not change the readings. */
async function connectEffects(): Promise<void> {
  if (!matcher && !match.checked && !headphones.value) return;
  const graph = mediaGraph(audio);
  matcher ??= new GainNode(graph.context);
  matcher.gain.value = dbToLinear(matchingGain());
  if (headphones.value) crossfeed ??= createCrossfeedNode(graph.context);
  const node = await crossfeed;
  matcher.disconnect();
  if (!node || !headphones.value) return graph.setEffect(matcher);
  node.setLevel({ preset: headphones.value as PresetName });
  graph.setEffect(matcher, node);
  matcher.connect(node);
}

function load(track: Track | undefined): void {
  URL.revokeObjectURL(audio.src);
  playing = track;
  if (track) audio.src = URL.createObjectURL(track.blob);
  else audio.removeAttribute("src");
  audio.load();
}

/** Plays a track, with a new measurement. Matched tracks take over at the same time, so that they can be compared. */
export async function play(track: Track, seconds?: number): Promise<void> {
  if (track.members) return say("Files that are joined cannot be played here.");
  const takesOver = match.checked && track !== playing && !audio.ended;
  const start = seconds ?? (takesOver ? audio.currentTime : 0);
  setMicrophone(undefined);
  if (track !== playing) load(track);
  audio.currentTime = start;
  playerIsMetered = true;
  sayTrack();
  showPosition();
  try {
    await connectEffects();
    await meter.attach(audio);
    await audio.play();
  } catch (error) {
    if ((error as Error).name !== "AbortError") say(`This browser cannot play ${track.path}: ${messageOf(error)}`);
  }
}

/** A track that was measured again plays on, and one that was removed stops. */
export function setPlaylist(tracks: readonly Track[]): void {
  const index = playing ? playlist.indexOf(playing) : -1;
  const again = tracks.length >= playlist.length ? tracks[index] : undefined;
  playlist = [...tracks];
  if (playing && !tracks.includes(playing)) {
    playing = again;
    if (!again) {
      load(undefined);
      say(INVITATION);
    }
  }
  followSettings();
  showPosition();
}

/** Calls `onMove` with the track that is loaded and its time, whenever either changes. */
export function watchPosition(onMove: (track: Track | undefined, seconds: number) => void): void {
  let frame = 0;
  showPosition = (): void => {
    cancelAnimationFrame(frame);
    onMove(playing, audio.currentTime);
    if (!audio.paused) frame = requestAnimationFrame(showPosition);
  };
  audio.ontimeupdate = showPosition;
}

function followSettings(): void {
  sayTrack();
  connectEffects();
}

audio.onplay = (): void => {
  if (playerIsMetered) return;
  playerIsMetered = true;
  setMicrophone(undefined);
  sayTrack();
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

headphones.onchange = followSettings;
match.onchange = followSettings;
