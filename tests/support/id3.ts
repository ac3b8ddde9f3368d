/** ID3v2 tags in all the forms that the standards allow, and some that they do not. */

import { Buffer } from "node:buffer";
import { deflateSync, gzipSync } from "node:zlib";
import { concat } from "../../src/io/reader.ts";
import { be32 } from "./boxes.ts";
import { text } from "./wav.ts";

export const safe = (size: number) => Uint8Array.of(size >> 21, size >> 14, size >> 7, size).map((byte) => byte & 0x7f);

/** gzip ends with the checksum and the length. */
export const crc32 = (bytes: Uint8Array) => Buffer.from(gzipSync(bytes).subarray(-8)).readUInt32LE();

/** Adds a zero only where the standard calls for one. */
export function stuffed(bytes: Uint8Array) {
  const needsZero = (at: number) => bytes[at] === 0xff && !(bytes[at + 1] > 0 && bytes[at + 1] < 0xe0);
  return Uint8Array.from([...bytes].flatMap((byte, at) => needsZero(at) ? [byte, 0] : [byte]));
}

export function frame(version: number, id: string, body: Uint8Array, flags = 0, isPlain = version < 4) {
  if (version === 2) return concat([text(id), be32(body.length).subarray(1), body]);
  return concat([text(id), isPlain ? be32(body.length) : safe(body.length), Uint8Array.of(0, flags), body]);
}

export function id3(version: number, body: Uint8Array[], flags = 0) {
  const fields = concat([Uint8Array.of(version, 0, flags), safe(concat(body).length)]);
  return concat([text("ID3"), fields, ...body, ...flags & 0x10 ? [text("3DI"), fields] : []]);
}

const PICTURE = Uint8Array.from({ length: 700 }, (_, n) => [0xff, 0xd8, 0xff, 0xe0, 0xff, 0, n][n % 7]);
const OLD_GAIN = text("\0replaygain_track_gain\0+9.99 dB");
const OLD_PEAK = concat([Uint8Array.of(1), Buffer.from("\ufeffReplayGain_Album_Peak\0\ufeff0.1\0", "utf16le")]);

/** A title, old gains in two encodings, a picture full of sync words, and frames that are nobody's business. */
export function usualFrames(version: number, isPlain = version < 4) {
  const [title, user, picture, unknown] = version === 2
    ? ["TT2", "TXX", "PIC", "XYZ"]
    : ["TIT2", "TXXX", "APIC", "XYZW"];
  const pictureHead = text(version === 2 ? "\0JPG\x03\0" : "\0image/jpeg\0\x03\0");
  const bodies = [
    [title, text("\0A title")],
    [picture, concat([pictureHead, PICTURE])],
    [user, OLD_GAIN],
    [unknown, text("\x01\x02\xff")],
    [user, OLD_PEAK],
    [user, text("\0MP3GAIN_UNDO\0+003,+003,N")],
  ];
  return bodies.map(([id, body]) => frame(version, id, body, 0, isPlain));
}

const zeros = (length: number) => new Uint8Array(length);
const extended3 = (padding: number, frames: Uint8Array[]) =>
  concat([be32(10), Uint8Array.of(0x80, 0), be32(padding, crc32(concat(frames)))]);

export const ID3_TAGS = {
  "2.2": id3(2, usualFrames(2)),
  "2.2, unsynchronised": id3(2, [stuffed(concat(usualFrames(2))), zeros(20)], 0x80),
  "2.3 with room": id3(3, [...usualFrames(3), zeros(1000)]),
  "2.3 with too little room": id3(3, [...usualFrames(3), zeros(7)]),
  "2.3, unsynchronised": id3(3, [stuffed(concat(usualFrames(3)))], 0x80),
  "2.3 with a checksum": id3(3, [extended3(500, usualFrames(3)), ...usualFrames(3), zeros(500)], 0x40),
  "2.3 with a flag for a missing extended header": id3(3, usualFrames(3), 0x40),
  "2.3 with a compressed gain": id3(3, [
    frame(3, "TIT2", text("\0A title")),
    frame(3, "TXXX", concat([be32(OLD_GAIN.length), deflateSync(OLD_GAIN)]), 0x80),
  ]),
  "2.3 with junk for padding": id3(3, [...usualFrames(3), zeros(12), text("left over"), zeros(300)]),
  "2.3 with no frames": id3(3, [zeros(64)]),
  "2.4 with a footer": id3(4, usualFrames(4), 0x10),
  "2.4 with a checksum": id3(
    4,
    [safe(12), Uint8Array.of(1, 0x20, 5, 0, 0, 0, 0, 0), ...usualFrames(4), zeros(9)],
    0x40,
  ),
  "2.4 with iTunes' sizes": id3(4, [...usualFrames(4, true), zeros(400)]),
  "2.4, unsynchronised": id3(4, [
    frame(4, "TIT2", stuffed(text("\x01\xff\xfeA\0")), 0x02),
    frame(4, "TXXX", concat([safe(OLD_PEAK.length), stuffed(OLD_PEAK)]), 0x03),
  ], 0x80),
  "2.4 with volume frames": id3(4, [
    frame(4, "RVA2", text("track\0\x01\x04\0\0")),
    frame(4, "RVA2", text("normalize\0\x01\x04\0\0")),
  ]),
  "2.3 and then 2.4": concat([id3(3, [frame(3, "TPE1", text("\0Someone"))]), id3(4, usualFrames(4))]),
};
