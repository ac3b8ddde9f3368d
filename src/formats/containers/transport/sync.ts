/** Finds the packets of an MPEG transport stream among any bytes (ISO/IEC 13818-1, section 2.4.3.2). */

export const SYNC_BYTE = 0x47;
export const PACKET_BYTES = 188;
/** From one sync byte to the next. Blu-ray puts a timestamp before each packet, and DVB its parity bytes after. */
const STRIDES = [PACKET_BYTES, 192, 204];
const TIMESTAMPED_STRIDE = 192;
/** So many sync bytes in a row are believed to be real. */
export const RUN_PACKETS = 5;
/** A file is taken for a transport stream by this many packets, or as many as it has. */
const SNIFFED_PACKETS = 32;

export const HAS_ADAPTATION_FIELD = 0x20;
export const HAS_PAYLOAD = 0x10;
export const COUNTER_MASK = 0x0f;

/** The packet identifier of the packet at `at`. */
export function pidAt(bytes: Uint8Array, at: number): number {
  return (bytes[at + 1] & 0x1f) << 8 | bytes[at + 2];
}

function hasSyncBytes(bytes: Uint8Array, start: number, stride: number): boolean {
  for (let packet = 0; packet < RUN_PACKETS; packet++) {
    if (bytes[start + packet * stride] !== SYNC_BYTE) return false;
  }
  return true;
}

/** Whether packets follow each other from `at`. A timestamp's two high bytes change slowly, and may look like that. */
export function startsPackets(bytes: Uint8Array, at: number, stride: number): boolean {
  if (!hasSyncBytes(bytes, at, stride)) return false;
  const isInTimestamp = hasSyncBytes(bytes, at + 4, stride) || hasSyncBytes(bytes, at + 3, stride);
  return stride !== TIMESTAMPED_STRIDE || !isInTimestamp;
}

/** Frames of silence or lines of text may repeat at the stride of packets, but no counter runs through them. */
function hasRunningCounter(bytes: Uint8Array, start: number, stride: number): boolean {
  const counters = new Map<number, number>();
  const end = start + SNIFFED_PACKETS * stride;
  let steps = 0;
  for (let at = start; at < end && bytes[at] === SYNC_BYTE; at += stride) {
    const pid = pidAt(bytes, at);
    const counter = bytes[at + 3] & COUNTER_MASK;
    if (counters.get(pid) === (counter - 1 & COUNTER_MASK)) steps++;
    counters.set(pid, counter);
  }
  return steps > 0;
}

/** The stride of the packets in the first bytes of a file, if it is a transport stream. It may start anywhere. */
export function findStride(head: Uint8Array): number | undefined {
  for (let at = head.indexOf(SYNC_BYTE); at >= 0; at = head.indexOf(SYNC_BYTE, at + 1)) {
    const stride = STRIDES.find((each) => startsPackets(head, at, each) && hasRunningCounter(head, at, each));
    if (stride) return stride;
  }
  return undefined;
}
