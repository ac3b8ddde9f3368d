/** ADM chunks. */

import { concat } from "../../src/io/reader.ts";
import { chunk, text, u16 } from "./wav.ts";

/** A chna chunk that gives each track in turn one of these audioTrackFormat IDs. */
export function chna(trackRefs: string[]) {
  const ids = trackRefs.map((ref, n) =>
    concat([u16(n + 1), text(`ATU_${String(n + 1).padStart(8, "0")}${ref}AP_${ref.slice(3, 7)}1001\0`)])
  );
  return chunk("chna", concat([u16(ids.length, ids.length), ...ids]));
}

/** The ID of the track format that `axml` gives its label number `n`. Its digits are not those of its channel format. */
export const bedTrack = (n: number) => `AT_0001${(0x2001 + n).toString(16)}_01`;

/** An axml chunk with one loudspeaker channel for each label. */
export function axml(labels: string[]) {
  const formats = labels.map((label, n) => {
    const channel = `AC_0001${(0x1001 + n).toString(16)}`;
    const stream = bedTrack(n).slice(0, -3).replace("AT", "AS");
    return `<audioChannelFormat audioChannelFormatID="${channel}" typeLabel="0001">
        <audioBlockFormat><speakerLabel> ${label} </speakerLabel></audioBlockFormat></audioChannelFormat>
      <audioStreamFormat audioStreamFormatID='${stream}'>
        <audioChannelFormatIDRef>${channel}</audioChannelFormatIDRef></audioStreamFormat>
      <audioTrackFormat audioTrackFormatID="${bedTrack(n)}">
        <audioStreamFormatIDRef>${stream}</audioStreamFormatIDRef></audioTrackFormat>`;
  });
  return chunk("axml", text(`<audioFormatExtended>${formats.join("")}</audioFormatExtended>`));
}
