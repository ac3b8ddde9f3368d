/** The reference album, from Debian's singularity-music. Its other forms are made once, outside the project. */

import { execFileSync } from "node:child_process";
import { copyFileSync, existsSync, mkdirSync, readdirSync, renameSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename } from "node:path";

const MUSIC = "/usr/share/games/singularity/music";
export const ALBUM = { name: "Debian's singularity-music", met: existsSync(MUSIC) };

/** How each form is made from the WAV form, and what its files are called. */
const FORMS = {
  flac: { extension: "flac", args: ["-f", "flac"] },
  "flac-24-96": { extension: "flac", args: ["-ar", "96000", "-sample_fmt", "s32", "-f", "flac"] },
  mp3: { extension: "mp3", args: ["-b:a", "256k", "-f", "mp3"] },
  opus: { extension: "opus", args: ["-b:a", "128k", "-f", "opus"] },
  aac: { extension: "m4a", args: ["-c:a", "aac", "-b:a", "256k", "-f", "ipod"] },
  alac: { extension: "m4a", args: ["-c:a", "alac", "-f", "ipod"] },
};

/** The paths of the 16 tracks in one format. */
export function albumFiles(format: "ogg" | "wav" | keyof typeof FORMS) {
  const { extension = format, args = ["-f", format] } = FORMS[format] ?? {};
  const folder = `${tmpdir()}/kweight-reference-album/${format}`;
  mkdirSync(folder, { recursive: true });
  const sources = format in FORMS
    ? albumFiles("wav")
    : readdirSync(MUSIC, { recursive: true }).filter((name) => name.endsWith(".ogg")).map((name) => `${MUSIC}/${name}`);
  return sources.map((source) => {
    const path = `${folder}/${basename(source).replace(/\w+$/, extension)}`;
    if (existsSync(path)) return path;
    // Test files run side by side, and two may be making the same track.
    const draft = `${folder}.${crypto.randomUUID()}.part`;
    if (format === "ogg") copyFileSync(source, draft);
    else execFileSync("ffmpeg", ["-nostdin", "-v", "error", "-y", "-i", source, ...args, draft]);
    renameSync(draft, path);
    return path;
  }).sort();
}

/** The path of the whole album as one file. */
export function albumImage(format: keyof typeof FORMS) {
  const { extension, args } = FORMS[format];
  const path = `${tmpdir()}/kweight-reference-album/${format}-image.${extension}`;
  if (existsSync(path)) return path;
  const tracks = albumFiles("wav");
  const join = [...tracks.flatMap((track) => ["-i", track]), "-filter_complex", `concat=n=${tracks.length}:v=0:a=1`];
  execFileSync("ffmpeg", ["-nostdin", "-v", "error", "-y", ...join, ...args, `${path}.part`]);
  renameSync(`${path}.part`, path);
  return path;
}
