/** The gain tags that one file is to have. */

import { checkGains, fieldsOf, findField, gainsOf, type NewField, type Scheme } from "../../tags/gains.ts";
import { schemesFor, type TagStyle } from "../../tags/style.ts";
import type { TaggedFile } from "../../tags/tagged_file.ts";
import type { ChosenGains } from "./choose_gains.ts";

/** What is asked for one file. */
export interface GainRequest {
  choose(scheme: Scheme): ChosenGains;
  /** Set if no album gain could be measured for it, so that the one that it has must stay. */
  keepsAlbumGain?: boolean;
}

export interface NewFields {
  fields: NewField[];
  schemes: Scheme[];
  isLowered: boolean;
}

/** The old forms of an album gain, which are removed with the other gains but are never read. */
const UNREAD_ALBUM_GAIN = /^(RGAD|(RVA2|XRVA):album|rg_audiophile)$/i;
/** What every format can take back as it is. */
const PLAIN_VALUE = /^[ -~]{1,32}$/;

/** The album's gain and peak as the file states them, in the same words where they are under the same name. */
function oldAlbumFields(file: TaggedFile, scheme: Scheme, { lowercase }: TagStyle): NewField[] {
  const { albumGain, albumPeak } = { ...gainsOf(file.fields, file.scheme), ...gainsOf(file.fields, scheme) };
  return fieldsOf({ albumGain, albumPeak }, scheme, lowercase).map((field) => {
    const old = findField(file.fields, field.name.toUpperCase());
    if (!old || !PLAIN_VALUE.test(old.value)) return field;
    const isSource = Object.values(gainsOf([old], scheme)).includes(field.level);
    return isSource ? { ...field, value: old.value } : field;
  });
}

/** Whether writing would lose an album gain that must stay. */
export function wouldLoseAlbumGain(file: TaggedFile, { keepsAlbumGain = false }: GainRequest): boolean {
  const isRead = gainsOf(file.fields, file.scheme).albumGain !== undefined;
  return keepsAlbumGain && !isRead && file.fields.some(({ name }) => UNREAD_ALBUM_GAIN.test(name));
}

export function newFieldsFor(file: TaggedFile, request: GainRequest, style: TagStyle): NewFields {
  const schemes = schemesFor(file, style);
  const choices = schemes.map((scheme) => ({ scheme, ...request.choose(scheme) }));
  const fields: NewField[] = [];
  for (const { scheme, gains } of choices) {
    checkGains(gains);
    fields.push(...fieldsOf(gains, scheme, style.lowercase));
    if (request.keepsAlbumGain) fields.push(...oldAlbumFields(file, scheme, style));
  }
  return { fields, schemes, isLowered: choices[0].isLowered };
}
