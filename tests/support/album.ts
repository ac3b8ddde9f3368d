/** The reference album, from Debian's singularity-music. Its WAV and FLAC forms are made once, outside the project. */

import { execFileSync } from "node:child_process";
import { copyFileSync, existsSync, mkdirSync, readdirSync, renameSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename } from "node:path";

const MUSIC = "/usr/share/games/singularity/music";
export const ALBUM = { name: "Debian's singularity-music", met: existsSync(MUSIC) };

/** The paths of the 16 tracks in one format. */
export function albumFiles(format: "ogg" | "wav" | "flac") {
  const folder = `${tmpdir()}/kweight-reference-album/${format}`;
  mkdirSync(folder, { recursive: true });
  const sources = format === "flac"
    ? albumFiles("wav")
    : readdirSync(MUSIC, { recursive: true }).filter((name) => name.endsWith(".ogg")).map((name) => `${MUSIC}/${name}`);
  return sources.map((source) => {
    const path = `${folder}/${basename(source).replace(/\w+$/, format)}`;
    if (existsSync(path)) return path;
    if (format === "ogg") copyFileSync(source, `${folder}.part`);
    else execFileSync("ffmpeg", ["-nostdin", "-v", "error", "-y", "-i", source, "-f", format, `${folder}.part`]);
    renameSync(`${folder}.part`, path);
    return path;
  }).sort();
}
