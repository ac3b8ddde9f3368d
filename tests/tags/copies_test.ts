/** A tag that is made for gains must not hide the fields of a file's other tags. */

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { execFileSync } from "node:child_process";
import { describe, it } from "node:test";
import { concat } from "../../src/io/reader.ts";
import { normalize } from "../../src/normalize/mod.ts";
import { writeGainTags } from "../../src/tags/mod.ts";
import { convert, ffmpeg, inFolder } from "../support/encode.ts";
import { frame, id3 } from "../support/id3.ts";
import { MUTAGEN, shownFields } from "../support/mutagen.ts";
import { FFMPEG, itWith, tool } from "../support/needs.ts";
import { programme } from "../support/signals.ts";
import { text, u32, wav } from "../support/wav.ts";

const GAINS = { trackGain: -7.25, trackPeak: 0.987654, albumGain: 3.5, albumPeak: 1.25 };
const SOURCE = wav(programme(1, 48000, 2));
/** Enough of an MP3 for the tagger: three silent frames. */
const FRAMES = concat(Array(3).fill(text("\xff\xfb\x90\0".padEnd(417, "\0"))));
const same = (one: Uint8Array, other: Uint8Array, what?: string) => assert.equal(Buffer.compare(one, other), 0, what);
const replaced = (file: Uint8Array, old: string, fresh: string) =>
  text(Buffer.from(file).toString("latin1").replace(old, fresh));

function id3v1(title: string) {
  const fields = [title, "Bj\xf6rk \xff", "Post"].map((field) => field.padEnd(30, "\0"));
  return text(`TAG${fields.join("")}1995${"A note".padEnd(29, "\0")}\x07\x11`);
}
const IN_ID3V1 = { title: "Song", artist: "Björk ÿ", album: "Post", date: "1995", tracknumber: "7", genre: "Rock" };

function ape(fields: Record<string, string>) {
  const items = concat(
    Object.entries(fields).flatMap(([key, value]) => {
      const bytes = new TextEncoder().encode(value);
      return [u32(bytes.length, 0), text(`${key}\0`), bytes];
    }),
  );
  return concat([items, text("APETAGEX"), u32(2000, items.length + 32, Object.keys(fields).length, 0, 0, 0)]);
}
const APE = ape({ Title: "Песня 𝄞", Year: "1995-06-13", CatalogNumber: "TPLP51", MP3GAIN_UNDO: "+001,+001,N" });
const IN_BOTH = { ...IN_ID3V1, title: "Песня 𝄞", date: "1995-06-13", catalognumber: "TPLP51" };

/** Each file, with the fields that its best tag must show once it has gains. */
async function filesToHide() {
  const mp3 = await ffmpeg(SOURCE, "-id3v2_version 0 -f mp3");
  const behind = (tag: Uint8Array) => [concat([tag, mp3, APE, id3v1("Song")]), IN_BOTH];
  const padding = (length: number) => [new Uint8Array(length)];
  const titled = "-metadata title=Größe";
  return {
    "ID3v1.mp3": [concat([mp3, id3v1("Song")]), IN_ID3V1],
    "APE and ID3v1.mp3": behind(new Uint8Array(0)),
    "only a header.mp3": behind(id3(3, [])),
    "little padding.mp3": behind(id3(3, padding(200))),
    "empty 2.2.mp3": behind(id3(2, padding(1024))),
    "empty 2.4.mp3": behind(id3(4, padding(1024))),
    "unsynchronised 2.3.mp3": behind(id3(3, padding(20), 0x80)),
    "unsynchronised 2.4.mp3": behind(id3(4, padding(20), 0x80)),
    "only a cover.mp3": behind(id3(3, [frame(3, "APIC", text("\0image/png\0\x03\0\x89PNG"))])),
    "blank frames.mp3": behind(id3(3, [frame(3, "TCOM", text("\x01\xff\xfe")), frame(3, "TPE2", text("\0"))])),
    "INFO.wav": [await ffmpeg(SOURCE, `${titled} -metadata track=7 -f wav`), { title: "Größe", tracknumber: "7" }],
    "NAME.aiff": [await ffmpeg(SOURCE, `${titled} -f aiff`), { title: "Größe" }],
    "ID3v1.wv": [concat([await convert(SOURCE, "wavpack -q IN.wav -o OUT.wv"), id3v1("Song")]), IN_ID3V1],
    "ID3v2.flac": [
      concat([id3(3, [frame(3, "TIT2", text("\0Song"))]), await convert(SOURCE, "flac -s -o OUT IN")]),
      { title: "Song" },
    ],
  };
}

describe("the fields of lesser tags", () => {
  const needs = [FFMPEG, MUTAGEN, tool("flac"), tool("wavpack")];

  itWith(...needs)("show beside the gains, and removing gives back the old bytes", async () => {
    const cases = Object.entries(await filesToHide());
    const tagged = {};
    for (const [name, [file]] of cases) {
      tagged[name] = await writeGainTags(await writeGainTags(file, { trackGain: 1 }), GAINS);
      same(tagged[name], await writeGainTags(file, GAINS), name);
      same(await writeGainTags(tagged[name], {}), file, name);
    }
    await inFolder((folder) => {
      const shown = shownFields(cases.map(([name]) => `${folder}/${name}`));
      for (const [index, [name, [, expected]]] of cases.entries()) {
        assert.deepEqual(shown[index], { ...shown[index], ...expected }, name);
        assert.ok(!("mp3gain_undo" in shown[index]), name);
        // ffmpeg counts the zeros that 2.3 adds to any frame in UTF-16 as part of its size, and loses its end.
        if (name === "unsynchronised 2.3.mp3") continue;
        const args = ["-v", "quiet", "-show_entries", "format_tags=title", "-of", "default=nw=1:nk=1", name];
        assert.equal(execFileSync("ffprobe", args, { cwd: folder, encoding: "utf8" }).trim(), expected.title, name);
      }
    }, tagged);
  });

  it("are copied into a tag that has only gains, and follow the tag that they came from", async () => {
    const onlyGains = await writeGainTags(FRAMES, GAINS);
    const mended = await writeGainTags(concat([onlyGains, id3v1("Song")]), GAINS);
    same(mended, await writeGainTags(concat([FRAMES, id3v1("Song")]), GAINS));
    const retitled = await writeGainTags(replaced(mended, "TAGSong", "TAGTune"), GAINS);
    same(retitled, await writeGainTags(concat([FRAMES, id3v1("Tune")]), GAINS));
    assert.match(Buffer.from(retitled).toString("latin1"), /TIT2.{7}Tune/s);
  });

  it("stay once they have been edited, and are not copied beside a tag's own", async () => {
    const tagged = await writeGainTags(concat([FRAMES, id3v1("Song")]), GAINS);
    const removed = Buffer.from(await writeGainTags(replaced(tagged, "Song", "Tune"), {})).toString("latin1");
    assert.match(removed, /TIT2.{7}Tune.*TALB/s);
    assert.doesNotMatch(removed, /REPLAYGAIN|KWEIGHT/);
    const own = concat([id3(3, [frame(3, "TIT2", text("\0Song"))]), FRAMES, id3v1("Song")]);
    assert.doesNotMatch(Buffer.from(await writeGainTags(own, GAINS)).toString("latin1"), /TALB|KWEIGHT/);
  });

  itWith(FFMPEG)("are carried into a normalised file as if the source had no gains", async () => {
    const file = concat([await ffmpeg(SOURCE, "-id3v2_version 0 -f mp3"), id3v1("Song")]);
    const fromTagged = await normalize(await writeGainTags(file, GAINS), { target: -30, bits: "float" });
    const fromBare = await normalize(file, { target: -30, bits: "float" });
    same(fromTagged.bytes, fromBare.bytes);
    assert.deepEqual(fromTagged.warnings, fromBare.warnings);
  });
});
