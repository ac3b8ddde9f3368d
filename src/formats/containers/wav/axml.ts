/**
 * What an axml chunk says of tracks and speaker labels (ITU-R BS.2076, sections 5.1 to 5.4). The XML can be hundreds of
 * megabytes, so it is searched as it passes for the few elements that matter, instead of being parsed into a tree.
 */

/** An opening tag, with or without a namespace's prefix, and the text after it. */
const ELEMENT = /<(?:\w+:)?(audio(?:Track|Stream|Channel)Format(?:IDRef)?|speakerLabel)(\s[^<>]*)?>([^<]*)/g;
const ID_ATTRIBUTE = /\baudio(?:Track|Stream|Channel)FormatID\s*=\s*["']([^"']*)/;
/** No tag that matters is longer, and no file has more formats. */
const MAX_TAG_LENGTH = 4096;
const MAX_ENTRIES = 2 ** 16;
const MAX_TEXT_LENGTH = 64;

function remember(map: Map<string, string>, key: string, value: string): void {
  if (!map.has(key) && map.size < MAX_ENTRIES) map.set(key, value);
}

/** A short copy, which does not keep the text that it was cut from alive. */
function copyOf(text: string): string {
  return [...text.trim().slice(0, MAX_TEXT_LENGTH)].join("");
}

export class AxmlIndex {
  readonly #decoder = new TextDecoder();
  /** From the last "<" on, which may be cut off. */
  #rest = "";
  /** The ID of the format whose element was opened last. IDs are kept in capitals. */
  #current = "";
  readonly #labels = new Map<string, string>();
  /** From a track format to its stream format, and from that to its channel format. */
  readonly #references = new Map<string, string>();

  get hasLabels(): boolean {
    return this.#labels.size > 0;
  }

  add(bytes: Uint8Array): void {
    const text = this.#rest + this.#decoder.decode(bytes, { stream: true });
    const end = Math.max(0, text.lastIndexOf("<"));
    this.#rest = text.slice(end, end + MAX_TAG_LENGTH);
    for (const [, name, attributes = "", content] of text.slice(0, end).matchAll(ELEMENT)) {
      if (name.endsWith("Format")) this.#current = copyOf(ID_ATTRIBUTE.exec(attributes)?.[1] ?? "").toUpperCase();
      else this.#take(name, copyOf(content));
    }
  }

  labelOf(channelFormatId: string): string | undefined {
    return this.#labels.get(channelFormatId.toUpperCase());
  }

  channelFormatOf(trackFormatId: string): string | undefined {
    return this.#references.get(this.#references.get(trackFormatId) ?? "");
  }

  #take(name: string, content: string): void {
    const kind = this.#current.slice(0, 2);
    if (name === "speakerLabel" && kind === "AC") remember(this.#labels, this.#current, content);
    const isDownward = (kind === "AT" && name === "audioStreamFormatIDRef") ||
      (kind === "AS" && name === "audioChannelFormatIDRef");
    if (isDownward) remember(this.#references, this.#current, content.toUpperCase());
  }
}
