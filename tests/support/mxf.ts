/** A writer of MXF sound, for the kinds of file that ffmpeg does not write. ffmpeg reads what it writes. */

import { Buffer } from "node:buffer";
import { concat } from "../../src/io/reader.ts";
import { be32 } from "./boxes.ts";
import { pcm, text } from "./wav.ts";

export const FRAME_SAMPLES = 1920;
const EDIT_RATE = be32(25, 1);

const hex = (digits: string) => new Uint8Array(Buffer.from(digits.replaceAll(" ", ""), "hex"));
const label = (digits: string) => hex(`060e2b34${digits.replaceAll(" ", "")}`.padEnd(32, "0"));
const be16 = (value: number) => be32(value).subarray(2);
const be64 = (value: number) => be32(Math.floor(value / 2 ** 32), value % 2 ** 32);
const batch = (items: Uint8Array[], itemBytes = 16) => concat([be32(items.length, itemBytes), ...items]);
const id = (number: number, length = 16) => concat([new Uint8Array(length - 4).fill(1), be32(number)]);

export const klvHead = (key: Uint8Array, length: number) => concat([key, Uint8Array.of(0x88), be64(length)]);
const klv = (key: Uint8Array, value: Uint8Array) => concat([klvHead(key, value.length), value]);
const trackNumber = (index: number, isClip: boolean) => Uint8Array.of(0x16, 1, isClip ? 2 : 1, index);
export const soundKey = (index: number, isClip = false) =>
  concat([hex("060e2b34 01020101 0d010301"), trackNumber(index, isClip)]);
export const PICTURE_KEY = label("01020101 0d010301 15010500");

const SOUND = label("04010101 01030202 02");
const TIMECODE = label("04010101 01030201 01");
/** The properties that have no fixed tag. */
const DYNAMIC = {
  0x8001: "01010109 06010104 0610",
  0x8002: "0101010e 01030701 01",
  0x8003: "0101010e 01030701 05",
  0x8004: "0101010e 01030701 06",
  0x8005: "0101010e 0103040a",
  0x8006: "0101010d 03010102 0315",
};
const CHANNELS = { L: "01", R: "02", C: "03", LFE: "04", Ls: "05", Rs: "06", VIN: "0f", Lt: "2003", Rt: "2004" };

export interface MxfTrack {
  planes: Float32Array[];
  /** For each channel, its loudspeaker and the number of its soundfield group. */
  labels?: [keyof typeof CHANNELS, number][];
  language?: string;
}

export interface MxfOptions {
  isClip?: boolean;
  /** The header then knows no lengths and no trim, and the footer has them. */
  isOpen?: boolean;
  framesAPartition?: number;
  /** In frames: the file package's origin, and the clip that the material package plays. */
  origin?: number;
  start?: number;
  duration?: number;
  /** In place of the length of the planes. */
  storedFrames?: number;
}

function metadataOf(tracks: MxfTrack[], options: MxfOptions, storedFrames: number) {
  const { isClip = false, origin = 0, start = 0, duration = storedFrames } = options;
  const sets: Uint8Array[] = [];
  function set(kind: string, properties: Record<number, Uint8Array | undefined>) {
    const uid = id(sets.length + 1);
    const items = Object.entries({ 0x3c0a: uid, ...properties })
      .flatMap(([tag, value]) => value ? [be16(Number(tag)), be16(value.length), value] : []);
    sets.push(klv(label(`02530101 0d010101 0101${kind}`), concat(items)));
    return uid;
  }
  function track(trackId: number, definition: Uint8Array, length: number, kind: string, ofComponent, ofTrack = {}) {
    const timed = { 0x0201: definition, 0x0202: be64(length) };
    const sequence = set("0f", { ...timed, 0x1001: batch([set(kind, { ...timed, ...ofComponent })]) });
    return set("3b", { 0x4801: be32(trackId), 0x4b01: EDIT_RATE, 0x4803: sequence, ...ofTrack });
  }
  function labelsOf({ labels = [], language }: MxfTrack) {
    const spoken = language ? text(language) : undefined;
    const groups = [...new Set(labels.map(([_name, group]) => group))];
    return [
      ...groups.map((group) => set("6c", { 0x8003: id(900 + group), 0x8006: spoken })),
      ...labels.map(([name, group], n) =>
        set("6b", { 0x8002: label(`0401010d 030201${CHANNELS[name]}`), 0x8004: id(900 + group), 0x8005: be32(n + 1) })
      ),
    ];
  }
  const descriptors = tracks.map((each, n) =>
    set("48", {
      0x3006: be32(n + 2),
      0x3004: label(`04010101 0d010301 0206${isClip ? "02" : "01"}`),
      0x3d03: be32(48000, 1),
      0x3d07: be32(each.planes.length),
      0x3d01: be32(24),
      0x3d0a: be16(3 * each.planes.length),
      0x8001: batch(labelsOf(each)),
    })
  );
  const fileId = id(2, 32);
  const stored = tracks.map((_, n) =>
    track(n + 2, SOUND, storedFrames, "11", { 0x1101: new Uint8Array(32) }, {
      0x4804: trackNumber(n, isClip),
      0x4b02: be64(origin),
    })
  );
  const played = tracks.map((_, n) =>
    track(n + 2, SOUND, duration, "11", { 0x1101: fileId, 0x1102: be32(n + 2), 0x1201: be64(start) })
  );
  const timecode = track(1, TIMECODE, duration, "14", {
    0x1501: be64(25 * 35998),
    0x1502: be16(25),
    0x1503: hex("00"),
  });
  const packages = [
    set("36", { 0x4401: id(1, 32), 0x4403: batch([timecode, ...played]) }),
    set("37", { 0x4401: fileId, 0x4403: batch(stored), 0x4701: set("44", { 0x3f01: batch(descriptors) }) }),
  ];
  set("18", { 0x1901: batch(packages), 0x1902: batch([set("23", { 0x2701: fileId, 0x3f07: be32(1) })]) });
  const primer = Object.entries(DYNAMIC).map(([tag, digits]) => concat([be16(Number(tag)), label(digits)]));
  return concat([klv(label("02050101 0d010201 010501"), batch(primer, 18)), ...sets]);
}

/** `kindAndStatus` is the two bytes of the key that say so. */
export function partition(kindAndStatus: string, offset: number, metadata = new Uint8Array(0)) {
  const bodySid = kindAndStatus.startsWith("03") ? 1 : 0;
  const offsets = [offset, 0, 0, metadata.length, 0].map(be64);
  const op1a = label("04010101 0d010201 010109");
  const pack = concat([hex("0001 0003"), be32(1), ...offsets, be32(0), be64(0), be32(bodySid), op1a, batch([])]);
  return concat([klv(label(`02050101 0d010201 01${kindAndStatus}`), pack), metadata]);
}

/** The header partition and the pack of the first body partition. The file's timecode starts at 09:59:58:00. */
export function mxfHead(tracks: MxfTrack[], options: MxfOptions) {
  const { isOpen, isClip, storedFrames = tracks[0].planes[0].length / FRAME_SAMPLES } = options;
  const metadata = isOpen ? metadataOf(tracks, { isClip }, -1) : metadataOf(tracks, options, storedFrames);
  const header = partition(isOpen ? "0201" : "0204", 0, metadata);
  return concat([header, partition("0304", header.length)]);
}

export function mxf(tracks: MxfTrack[], options: MxfOptions = {}) {
  const { isClip, isOpen, framesAPartition = Infinity } = options;
  const parts = [mxfHead(tracks, options)];
  const position = () => parts.reduce((sum, { length }) => sum + length, 0);
  const frames = tracks[0].planes[0].length / FRAME_SAMPLES;
  const step = isClip ? frames : 1;
  for (let frame = 0; frame < frames; frame += step) {
    if (frame > 0 && frame % framesAPartition === 0) parts.push(partition("0304", position()));
    for (const [n, { planes }] of tracks.entries()) {
      const samples = planes.map((plane) => plane.subarray(frame * FRAME_SAMPLES, (frame + step) * FRAME_SAMPLES));
      parts.push(klv(soundKey(n, isClip), pcm(samples, "s24")));
    }
  }
  const footerAt = position();
  parts.push(partition("0404", footerAt, isOpen ? metadataOf(tracks, options, frames) : undefined));
  const entries = concat([be32(0), be64(0), be32(0), be64(footerAt)]);
  parts.push(klv(label("02050101 0d010201 011101"), concat([entries, be32(25 + entries.length + 4)])));
  return concat(parts);
}
