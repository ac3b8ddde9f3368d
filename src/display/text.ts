/** Levels, times and users' text, as people read them. */

/** One decimal, or a dash for a level that does not exist. */
export function formatLevel(value: number | null | undefined, signed = false): string {
  if (value === null || value === undefined) return "–";
  const text = Math.abs(value).toFixed(1);
  if (text === "0.0") return text;
  if (value < 0) return `-${text}`;
  return signed ? `+${text}` : text;
}

/** m:ss, or h:mm:ss. */
export function formatTime(seconds: number): string {
  const whole = Math.floor(seconds);
  const two = (value: number): string => String(value).padStart(2, "0");
  const minutes = Math.floor(whole / 60);
  return `${minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${two(minutes % 60)}`}:${two(whole % 60)}`;
}

/** m:ss.s, or h:mm:ss.s. */
export function formatTenths(seconds: number): string {
  const tenths = Math.round(10 * seconds);
  return `${formatTime(tenths / 10)}.${tenths % 10}`;
}

const UNPRINTABLE = /[\p{Cc}\p{Cs}\u2028-\u202e\u2066-\u2069\ufffe\uffff]/gu;
/** Far quicker to search for, in the megabytes of an album's JSON. */
const BEYOND_PLAIN_ASCII = /[^ -~]+/g;

function spellOut(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/** Spells out the characters that would steer a terminal, reorder a line or make XML invalid. */
export function printable(text: string): string {
  return text.replace(BEYOND_PLAIN_ASCII, (run) => run.replace(UNPRINTABLE, spellOut));
}

/** Text for HTML or SVG, in an element or a quoted attribute. */
export function escapeMarkup(text: string): string {
  return printable(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** Orders names as people do: "2" before "10", whatever the case. */
export function naturalOrder(a: string, b: string): number {
  const key = (name: string): string =>
    name.normalize("NFD").toLowerCase().replace(/\d+/g, (digits) => digits.padStart(20, "0"));
  const compare = (left: string, right: string): number => Number(left > right) - Number(left < right);
  return compare(key(a), key(b)) || compare(a, b);
}

/** The folder that all of `paths` are in, with its separator. */
export function sharedFolder(paths: readonly string[], separator: string): string {
  const folderOf = (path: string): string => path.slice(0, path.lastIndexOf(separator) + 1);
  let folder = paths.length > 1 ? folderOf(paths[0]) : "";
  while (folder && !paths.every((path) => path.startsWith(folder) && path !== folder)) {
    folder = folderOf(folder.slice(0, -separator.length));
  }
  return folder;
}
