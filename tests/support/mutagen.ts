/** What other people's programs find in tagged files. */

import { execFileSync, spawnSync } from "node:child_process";
import type { Need } from "./needs.ts";

/** Debian's own, which has its packages. */
const PYTHON = "/usr/bin/python3";
export const MUTAGEN: Need = { name: "python3-mutagen", met: spawnSync(PYTHON, ["-c", "import mutagen"]).status === 0 };

const GAIN_KEY = /(replaygain_(track|album|ref)|r128_(track|album)|RVA2:(track|album))\w*$/i;

const LIST_TAGS = `
import json, sys, mutagen
def text(value):
    value = getattr(value, "text", value)
    value = value[0] if isinstance(value, list) else value
    return value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)
def listing(path):
    try: file = mutagen.File(path)
    except mutagen.MutagenError: return None
    tags = file.tags or {}
    pairs = list(tags) if isinstance(tags, list) else list(tags.items())
    extras = [picture.write() for picture in getattr(file, "pictures", [])], list(getattr(file, "chapters", None) or [])
    return {"tags": [[key, text(value), repr(value)] for key, value in pairs], "extras": repr(extras)}
print(json.dumps([listing(path) for path in sys.argv[1:]]))
`;

export interface Listing {
  /** By name, in capitals, with each of its values. */
  gains: Record<string, string[]>;
  others: string[];
}

/** Gives `undefined` for a file that mutagen does not know. */
export function mutagen(paths: string[]): (Listing | undefined)[] {
  const output = execFileSync(PYTHON, ["-c", LIST_TAGS, ...paths], { encoding: "utf8", maxBuffer: 2 ** 28 });
  return JSON.parse(output).map((found) => {
    if (!found) return undefined;
    const listing: Listing = { gains: {}, others: [found.extras] };
    for (const [key, text, whole] of found.tags) {
      const name = GAIN_KEY.exec(key)?.[0].toUpperCase();
      if (name) listing.gains[name] = [...listing.gains[name] ?? [], text];
      else listing.others.push(`${key} ${whole}`);
    }
    listing.others.sort();
    return listing;
  });
}

const LIST_SHOWN_FIELDS = `
import json, sys, mutagen
from mutagen.id3 import ID3
NAMES = {"TIT2": "title", "TPE1": "artist", "TALB": "album", "TDRC": "date", "TRCK": "tracknumber", "TCON": "genre",
         "Year": "date", "Track": "tracknumber"}
def shown(path):
    tags = ID3(path, load_v1=False) if path.endswith(".mp3") else mutagen.File(path).tags
    pairs = list(tags) if isinstance(tags, list) else list(tags.items())
    return {NAMES.get(key, key.removeprefix("TXXX:").lower()): str(value) for key, value in pairs}
print(json.dumps([shown(path) for path in sys.argv[1:]]))
`;

/** The fields of each file's best tag alone, by their names in lower case. */
export function shownFields(paths: string[]): Record<string, string>[] {
  return JSON.parse(execFileSync(PYTHON, ["-c", LIST_SHOWN_FIELDS, ...paths], { encoding: "utf8" }));
}

const LIST_HEADER_GAINS = `
import json, sys, mutagen
info = mutagen.File(sys.argv[1]).info
print(json.dumps([getattr(info, name, None) for name in ("title_gain", "title_peak", "album_gain", "album_peak")]))
`;

/** The track's gain and peak and then the album's, as a Musepack header states them. */
export function musepackHeader(path: string): (number | null)[] {
  return JSON.parse(execFileSync(PYTHON, ["-c", LIST_HEADER_GAINS, path], { encoding: "utf8" }));
}

/** The checksum of each stream's packets, the chapters and the tags by ffprobe, with the gains apart. */
export function ffprobe(path: string): Listing {
  const entries = "format_tags:stream_tags:chapter:packet=stream_index,size,data_hash";
  const args = ["-v", "error", "-show_data_hash", "crc32", "-show_entries", entries, "-of", "flat", path];
  const { stdout, stderr } = spawnSync("ffprobe", args, { encoding: "utf8", maxBuffer: 2 ** 28 });
  const listing: Listing = { gains: {}, others: [stderr.replace(/0x\w+/g, "").replaceAll(path, "")] };
  for (const line of stdout.split("\n")) {
    const [, key = "", value] = /^(.*?)="(.*)"$/.exec(line) ?? [];
    const name = GAIN_KEY.exec(key)?.[0].toUpperCase();
    if (name) listing.gains[name] = [value];
    else listing.others.push(line);
  }
  listing.others.sort();
  return listing;
}
