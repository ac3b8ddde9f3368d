/** Files that are hard to tag. Where one has old gains, they are +9.99 dB, in lower case. */

import { concat } from "../../src/io/reader.ts";
import { be32, changeBox, mp4Box } from "./boxes.ts";
import { convert, ffmpeg } from "./encode.ts";
import { frame, id3, ID3_TAGS, usualFrames } from "./id3.ts";
import { programme } from "./signals.ts";
import { TAGS } from "./tags.ts";
import { chunk, fmt, pcm, riff, text, u32, wav } from "./wav.ts";

const PLANES = programme(1, 44100, 2);
const SOURCE = wav(PLANES, 44100);
const OLD = "-metadata title=Title -metadata replaygain_track_gain=+9.99";
const ID3V1 = concat([text("TAGA title"), new Uint8Array(117), Uint8Array.of(255)]);

function apeWithGain(version = 2000) {
  const item = (key: string, value: string) => concat([u32(value.length, 0), text(`${key}\0${value}`)]);
  const items = concat([item("replaygain_track_gain", "+9.99 dB"), item("MP3GAIN_MINMAX", "100,200")]);
  return concat([items, text("APETAGEX"), u32(version, items.length + 32, 2, 0, 0, 0)]);
}

async function mp3Files() {
  const bare = await ffmpeg(SOURCE, "-id3v2_version 0 -f mp3");
  const titled = id3(3, usualFrames(3));
  return {
    "bare.mp3": bare,
    ...Object.fromEntries(Object.entries(ID3_TAGS).map(([name, tag]) => [`ID3 ${name}.mp3`, concat([tag, bare])])),
    "APE, Lyrics3 and ID3v1.mp3": concat([titled, bare, apeWithGain(), TAGS.Lyrics3]),
    "appended ID3v2.mp3": concat([titled, bare, ID3_TAGS["2.4 with a footer"], ID3V1]),
  };
}

async function flacFiles() {
  const padded = await convert(SOURCE, "flac -s -T TITLE=Title -T replaygain_track_gain=+9.99 -o OUT IN");
  const unpadded = await convert(SOURCE, "flac -s --no-padding --no-seektable -o OUT IN");
  const streaminfoEnd = 42;
  const commentEnd = streaminfoEnd + 4 + unpadded[streaminfoEnd + 3];
  const lastStreaminfo = concat([text("fLaC\x80"), unpadded.subarray(5, streaminfoEnd)]);
  const application = text("\x02\0\0\x06abcd\xff\xf8");
  return {
    "padded.flac": padded,
    "unpadded.flac": unpadded,
    "too little padding.flac": await convert(SOURCE, "flac -s -P 10 -o OUT IN"),
    "no comments.flac": concat([lastStreaminfo, unpadded.subarray(commentEnd)]),
    "unknown block.flac": concat([padded.subarray(0, streaminfoEnd), application, padded.subarray(streaminfoEnd)]),
    "ID3 before.flac": concat([id3(3, usualFrames(3)), padded]),
  };
}

async function oggFiles() {
  const long = (length: number) => `-metadata comment=${"x".repeat(length)}`;
  return {
    "oggenc.ogg": await convert(SOURCE, "oggenc -Q -c replaygain_track_gain=+9.99 -o OUT IN"),
    "two pages.ogg": await ffmpeg(SOURCE, `${OLD} ${long(100000)} -f ogg`),
    "opusenc.opus": await convert(SOURCE, "opusenc --quiet --comment r128_track_gain=999 IN OUT"),
    "a page just full.opus": await ffmpeg(SOURCE, `${long(64950)} -fflags +bitexact -flags +bitexact -f opus`),
    "flac.oga": await convert(SOURCE, "flac -s --ogg -T replaygain_track_gain=+9.99 -o OUT IN"),
  };
}

async function mp4Files() {
  const plain = await ffmpeg(SOURCE, "-metadata title=Title -f ipod");
  const fast = await ffmpeg(SOURCE, "-metadata title=Title -movflags +faststart -f ipod");
  const fragments = (flags: string) => ffmpeg(SOURCE, `-movflags ${flags} -frag_duration 200000 -f mp4`);
  const part = (type: string, value: string) => mp4Box(type, be32(0), text(value));
  const oldItem = mp4Box(
    "----",
    part("mean", "org.hydrogenaudio.replaygain"),
    part("name", "replaygain_track_gain"),
    mp4Box("data", be32(1, 0), text("+9.99 dB")),
  );
  const handler = mp4Box("hdlr", be32(0, 0), text("mdirappl"), new Uint8Array(9));
  const withMeta = (...more: Uint8Array[]) =>
    changeBox(plain, "udta", () => mp4Box("udta", mp4Box("meta", be32(0), handler, ...more)));
  const video = "-f lavfi -i testsrc=d=1:s=32x32 -c:v mpeg4 -movflags +faststart -f mp4";
  return {
    "index last.m4a": plain,
    "index first.m4a": fast,
    "no udta.m4a": changeBox(plain, "udta", () => new Uint8Array(0)),
    "no ilst.m4a": withMeta(),
    "old item and room.m4b": withMeta(mp4Box("ilst", oldItem), mp4Box("free", new Uint8Array(2000))),
    "beside video.mp4": await ffmpeg(SOURCE, video),
    "fragments by offset.m4a": await fragments("empty_moov"),
    "fragments after a table.m4a": await fragments("frag_custom"),
    "fragments with an index.m4a": await fragments("empty_moov+default_base_moof+global_sidx"),
  };
}

async function chunkFiles() {
  const format = fmt(1, 44100, "s24");
  const oddData = chunk("data", pcm([PLANES[0].subarray(1)], "s24"));
  const oddTag = id3(3, [...usualFrames(3), frame(3, "TPE1", text("\0Odd!"))]);
  const whole = riff(format, oddData);
  return {
    "odd.wav": whole,
    "odd with no padding.wav": riff(format, oddData.subarray(0, -1)),
    "tag before the audio.wav": riff(format, chunk("ID3 ", oddTag), chunk("abcd", text("odd")), oddData),
    "two tags.wav": riff(format, oddData, chunk("id3 ", id3(4, usualFrames(4))), chunk("id3 ", oddTag)),
    "ID3v1 after.wav": concat([whole, text("TAG"), new Uint8Array(124), Uint8Array.of(255)]),
    "RF64.wav": await ffmpeg(SOURCE, "-rf64 always -write_bext 1 -f wav"),
    "plain.aiff": await ffmpeg(SOURCE, "-f aiff"),
    "tagged.aiff": await ffmpeg(SOURCE, `${OLD} -write_id3v2 1 -f aiff`),
  };
}

async function apeFiles() {
  const wavpack = await convert(SOURCE, "wavpack -q IN.wav -o OUT.wv");
  return {
    "bare.wv": wavpack,
    "ffmpeg.wv": await ffmpeg(SOURCE, `${OLD} -f wv`),
    "version 1 and ID3v1.wv": concat([wavpack, apeWithGain(1000), ID3V1]),
    "bare.mpc": await convert(SOURCE, "mpcenc --silent IN.wav OUT.mpc"),
  };
}

export const AWKWARD_TOOLS = ["ffmpeg", "ffprobe", "flac", "oggenc", "opusenc", "wavpack", "mpcenc"];

let made: Record<string, Uint8Array> | undefined;

export async function awkwardFiles(): Promise<Record<string, Uint8Array>> {
  if (made) return made;
  const files = {};
  for (const make of [mp3Files, flacFiles, oggFiles, mp4Files, chunkFiles, apeFiles]) {
    Object.assign(files, await make());
  }
  made = files;
  return files;
}
