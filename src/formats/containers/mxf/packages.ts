/**
 * What an MXF file plays (SMPTE ST 377-1, sections 9.4 and 9.5, and annex B).
 *
 * The material package is the file's timeline. Each of its tracks plays a clip of a track in a file package, which
 * describes the essence as it is stored. In OP-Atom, the tracks whose file packages are in other files are passed over.
 */

import { checkedTimecode, type Timecode } from "../../../timecode.ts";
import { corrupt, noDecoder } from "../../bytes/refusals.ts";
import { type AudioStream, checkStreamCount } from "../container.ts";
import { labellingOf, type SoundfieldGroups, soundfieldGroupsIn } from "./labels.ts";
import type { Metadata, MetadataSet } from "./metadata.ts";
import { isSoundDescriptor, type Sound, soundOf } from "./sound.ts";

const KIND = {
  sequence: 0x0f,
  sourceClip: 0x11,
  timecode: 0x14,
  essenceContainerData: 0x23,
  materialPackage: 0x36,
  sourcePackage: 0x37,
  multipleDescriptor: 0x44,
};
const TAG = {
  dataDefinition: 0x0201,
  duration: 0x0202,
  components: 0x1001,
  sourcePackageId: 0x1101,
  sourceTrackId: 0x1102,
  startPosition: 0x1201,
  startTimecode: 0x1501,
  roundedTimecodeBase: 0x1502,
  dropFrame: 0x1503,
  linkedPackageUid: 0x2701,
  linkedTrackId: 0x3006,
  fileDescriptors: 0x3f01,
  bodySid: 0x3f07,
  packageUid: 0x4401,
  tracks: 0x4403,
  descriptor: 0x4701,
  trackId: 0x4801,
  trackName: 0x4802,
  sequence: 0x4803,
  trackNumber: 0x4804,
  editRate: 0x4b01,
  origin: 0x4b02,
};
/** The second of each is what Avid writes. */
const DATA_DEFINITIONS = {
  sound: ["040101.0103020202000000", "08143e.78e1ebe16cef11d2"],
  picture: ["040101.0103020201000000", "08143e.6f3c8ce16cef11d2"],
};
const NTSC_FACTOR = 1000 / 1001;

/** The part of a track's essence that is played. All are in seconds. */
export interface Clip {
  /** How long nothing is played before it. */
  delay: number;
  start: number;
  /** How long it is said to be, if that is known. */
  length?: number;
  /** Whether the essence goes on after it. */
  isCutAtEnd: boolean;
}

export interface SoundTrack {
  stream: AudioStream;
  sound: Sound;
  clip: Clip;
  /** Set if the timeline goes on to other clips, as only the higher operational patterns allow. */
  hasMoreClips: boolean;
  /** The last four bytes of the keys of its essence elements, and the essence container that those are in. */
  trackNumber: string | undefined;
  bodySid: number | undefined;
}

export interface Timeline {
  sound: SoundTrack[];
  hasPicture: boolean;
  timecode: Timecode | undefined;
  /** Those of all the tracks that have essence in the file. */
  trackNumbers: Set<string | undefined>;
}

function componentsOf(track: MetadataSet): MetadataSet[] {
  const segment = track.child(TAG.sequence);
  if (!segment) return [];
  return segment.kind === KIND.sequence ? segment.children(TAG.components) : [segment];
}

function holds(track: MetadataSet, content: keyof typeof DATA_DEFINITIONS): boolean {
  return DATA_DEFINITIONS[content].includes(track.child(TAG.sequence)?.label(TAG.dataDefinition) ?? "");
}

/** A position or a length of `set` in seconds. Writers that do not know a length leave it 0 or -1. */
function secondsOf(set: MetadataSet | undefined, tag: number, track: MetadataSet): number | undefined {
  const editUnits = set?.number(tag) ?? 0;
  const editRate = track.rational(TAG.editRate);
  return editUnits > 0 && editRate ? editUnits / editRate : undefined;
}

function timecodeOf(tracks: readonly MetadataSet[]): Timecode | undefined {
  for (const track of tracks) {
    const component = componentsOf(track).find(({ kind }) => kind === KIND.timecode);
    if (!component) continue;
    const base = component.number(TAG.roundedTimecodeBase) ?? NaN;
    const dropFrame = Boolean(component.number(TAG.dropFrame));
    const isSlow = dropFrame || !Number.isInteger(track.rational(TAG.editRate) ?? base);
    const frameRate = isSlow ? base * NTSC_FACTOR : base;
    return checkedTimecode((component.number(TAG.startTimecode) ?? NaN) / frameRate, frameRate, dropFrame);
  }
  return undefined;
}

/** A track of a file package. */
interface StoredTrack {
  track: MetadataSet;
  descriptor: MetadataSet | undefined;
  bodySid: number | undefined;
}

/** The tracks of picture and sound, and any others, that have a descriptor. Their keys are their package and ID. */
function storedTracksIn(metadata: Metadata): Map<string, StoredTrack> {
  const containers = metadata.ofKind(KIND.essenceContainerData);
  const bodySids = new Map(containers.map((each) => [each.id(TAG.linkedPackageUid), each.number(TAG.bodySid)]));
  const stored = new Map<string, StoredTrack>();
  for (const source of metadata.ofKind(KIND.sourcePackage)) {
    const uid = source.id(TAG.packageUid);
    const own = source.child(TAG.descriptor);
    if (!own || (bodySids.size > 0 && !bodySids.has(uid))) continue;
    const several = own.kind === KIND.multipleDescriptor ? own.children(TAG.fileDescriptors) : undefined;
    const linked = new Map(several?.map((each) => [each.number(TAG.linkedTrackId), each]));
    for (const track of source.children(TAG.tracks)) {
      const trackId = track.number(TAG.trackId);
      const descriptor = several ? linked.get(trackId) : own;
      stored.set(`${uid} ${trackId}`, { track, descriptor, bodySid: bodySids.get(uid) });
    }
  }
  return stored;
}

/** A track of the material package, with the first of its clips whose essence is in this file. */
interface PlayedTrack {
  track: MetadataSet;
  clip: MetadataSet;
  source: StoredTrack;
}

function playedTracksOf(tracks: readonly MetadataSet[], stored: ReadonlyMap<string, StoredTrack>): PlayedTrack[] {
  const played = new Map<StoredTrack, PlayedTrack>();
  for (const track of tracks) {
    const sourceOf = (clip: MetadataSet): StoredTrack | undefined =>
      stored.get(`${clip.id(TAG.sourcePackageId)} ${clip.number(TAG.sourceTrackId)}`);
    const clip = componentsOf(track).find(sourceOf);
    const source = clip ? sourceOf(clip) : undefined;
    // Some writers give each channel of one stored track a track of its own.
    if (clip && source && !played.has(source) && holds(track, "sound") === holds(source.track, "sound")) {
      played.set(source, { track, clip, source });
    }
  }
  return [...played.values()];
}

/** The lengths in metadata that is not final may be those of a recording that has since gone on. */
function clipOf({ track, clip, source }: PlayedTrack, isFinal: boolean): Clip {
  const components = componentsOf(track);
  const before = components.slice(0, components.indexOf(clip));
  const delay = before.reduce((sum, filler) => sum + (secondsOf(filler, TAG.duration, track) ?? 0), 0);
  const origin = secondsOf(source.track, TAG.origin, source.track) ?? 0;
  const start = origin + (secondsOf(clip, TAG.startPosition, track) ?? 0);
  const length = isFinal ? secondsOf(clip, TAG.duration, track) : undefined;
  const storedLength = secondsOf(source.track.child(TAG.sequence), TAG.duration, source.track);
  // A clip of all that is stored keeps any samples that are less than a whole edit unit.
  const isWhole = start === 0 && length !== undefined && length >= (storedLength ?? Infinity);
  return { delay, start, length, isCutAtEnd: length !== undefined && !isWhole };
}

function soundTrackOf(played: PlayedTrack, number: number, groups: SoundfieldGroups, isFinal: boolean): SoundTrack {
  const { track, source: { descriptor, bodySid } } = played;
  if (!descriptor || !isSoundDescriptor(descriptor)) throw noDecoder("MXF sound that has no descriptor");
  const sound = soundOf(descriptor);
  const { positions, firstProgramme, ...labelled } = labellingOf(descriptor, sound.format.channelCount, groups);
  const format = { ...sound.format, positions, firstProgramme };
  const clip = clipOf(played, isFinal);
  const name = track.text(TAG.trackName, "utf-16be");
  return {
    stream: { number, codec: sound.codec, ...format, ...labelled, name, seconds: clip.length, isDefault: false },
    sound: { ...sound, format },
    clip,
    hasMoreClips: componentsOf(track).filter(({ kind }) => kind === KIND.sourceClip).length > 1,
    trackNumber: played.source.track.id(TAG.trackNumber),
    bodySid,
  };
}

export function timelineOf(metadata: Metadata, isFinal: boolean): Timeline {
  const [material] = metadata.ofKind(KIND.materialPackage);
  if (!material) throw corrupt("it has no MXF material package");
  const tracks = material.children(TAG.tracks);
  const stored = storedTracksIn(metadata);
  const played = playedTracksOf(tracks, stored);
  const sound = played.filter(({ track }) => holds(track, "sound"));
  checkStreamCount(sound.length);
  const groups = soundfieldGroupsIn(metadata);
  return {
    sound: sound.map((each, index) => soundTrackOf(each, index + 1, groups, isFinal)),
    hasPicture: played.some(({ track }) => holds(track, "picture")),
    timecode: timecodeOf(tracks),
    trackNumbers: new Set(Array.from(stored.values(), ({ track }) => track.id(TAG.trackNumber))),
  };
}
