/**
 * One pass of a container and its codecs over one file. Whatever reads the file is given a `Decoding`, which has four
 * parts: the reader, the request (what is wanted), the budget (what that may cost) and the findings (what was found).
 */

import type { ByteReader } from "../../io/reader.ts";
import type { OptionNames } from "../../option_names.ts";
import { Budget } from "./budget.ts";
import { FindingsLog } from "./findings.ts";

/** A place in a coded file where decoding can start. */
export interface Landmark {
  /** In bytes. */
  offset: number;
  /** The number of frames of the programme before it. */
  frame: number;
}

export interface DecodingRequest {
  /** The seconds to read, of a format that has `seekableFrames`. The default is all. */
  range?: { start: number; end: number };
  /** Set if only one part of a long file is read. In coded audio, all but the first start `from` a landmark. */
  part?: { from?: Landmark };
  /** Set if results are wanted as the audio arrives, so that no audio may wait for later bytes. */
  isLive?: boolean;
  /** Set if the audio is to be put beside a picture, so that even a short gap matters. */
  keepsStep?: boolean;
  /** Set if the caller has given the channels' positions or weights, so that the file's own are not needed. */
  hasOwnLayout?: boolean;
  /** Set if another program may be tried on what is refused here. */
  hasFallback?: boolean;
  optionNames?: OptionNames;
}

/** What has been decoded of compressed audio. Packets that are only silence are left out. */
export interface Coded {
  bits: number;
  /** The seconds of each of its channels, added up. */
  channelSeconds: number;
  /** The bit rate that its header states for a channel, in bits a second. */
  nominalRate?: number;
}

export class Decoding {
  readonly reader: ByteReader;
  readonly request: DecodingRequest;
  readonly budget: Budget;
  readonly findings: FindingsLog;
  readonly coded: Coded = { bits: 0, channelSeconds: 0 };

  constructor(reader: ByteReader, request: DecodingRequest = {}, budget: Budget = new Budget({})) {
    this.reader = reader;
    this.request = request;
    this.budget = budget;
    this.findings = new FindingsLog(reader);
  }
}
