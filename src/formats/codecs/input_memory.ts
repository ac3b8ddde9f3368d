/** Where every WebAssembly decoder keeps its input, shared by their AssemblyScript and their drivers. */

/** More than a lossless frame of the largest block, eight channels and 32 bits takes when it is stored verbatim. */
export const MAX_INPUT = 2359296;

/** Below this, a decoder keeps what it likes. */
export const INPUT_AT = 8192;
/** The input again, backward, after room for loads that pass its end. */
export const REVERSED_AT = INPUT_AT + MAX_INPUT + 4096;
/** From here on too. */
export const INPUT_END = REVERSED_AT + MAX_INPUT + 4096;
