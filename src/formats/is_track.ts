import { ByteReader, type ByteSource } from "./bytes/reader.ts";
import { identify } from "./sniff.ts";

const AUDIO =
  /\.(wav|wave|bwf|rf64|w64|aiff?|aifc|caf|flac|mp[234]|m4[abv]|aac|og[ga]|opus|webm|mk[av]|mov|e?ac3|dts|wv|ape|wma)$/i;

/**
 * Whether a file that was found in a folder is a track. It is if its content is audio. It also is if its name says so,
 * so that a broken track is reported instead of passed over.
 */
export async function isTrack(name: string, open: () => ByteSource): Promise<boolean> {
  // macOS keeps a file's attributes beside it, under its name with this prefix.
  if (name.startsWith("._")) return false;
  if (AUDIO.test(name)) return true;
  const source = open();
  try {
    const sniffed = await identify(new ByteReader(source));
    return !!sniffed && !("notAudio" in sniffed);
  } finally {
    await source.close?.();
  }
}
