/** Damage that gets past the container, to the decoders that are written here. */

import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { analyze } from "../../mod.ts";
import { AAC_RATES, writeAacConfig } from "../../src/formats/codecs/aac/config.ts";
import { AacWriter, ELEMENT } from "../support/aac.ts";
import { alacCaf, alacPackets } from "../support/alac.ts";
import { aacCaf } from "../support/caf.ts";
import { random } from "../support/signals.ts";

const ROUNDS = 40;
const writer = new AacWriter(1, 48000);
const CODECS = {
  AAC: {
    packets: Array.from({ length: 60 }, () => writer.block([ELEMENT.pair])),
    wrap: (packets) => aacCaf(packets, writeAacConfig(2, AAC_RATES.indexOf(48000), 2)),
  },
  ALAC: { packets: alacPackets(1, 24), wrap: (packets) => alacCaf(packets, 24) },
};

function damage(packet: Uint8Array, next: () => number) {
  const at = Math.floor(next() ** 4 * packet.length);
  const ways = [
    () => packet.slice(0, at),
    () => packet.with(at, packet[at] ^ 1 << 8 * next()),
    () => packet.slice().fill(next() < 0.5 ? 0 : 255, at),
    () => packet.map((byte, n) => n < at ? byte : 256 * next()),
  ];
  return ways[Math.floor(ways.length * next())]();
}

describe("a bad packet", () => {
  for (const [name, { packets, wrap }] of Object.entries(CODECS)) {
    it(`of ${name} never stops the decoder, and leaves nothing behind in it`, async () => {
      const sound = await analyze(wrap(packets));
      const next = random(7);
      for (let round = 0; round < ROUNDS; round++) {
        const report = await analyze(wrap(packets.map((packet, n) => n % 3 === 1 ? damage(packet, next) : packet)));
        assert.equal(report.complete, false);
        assert.match(report.warnings.join(), new RegExp(`a bad ${name} packet`));
        assert.ok(report.frames >= sound.frames * 2 / 3 && report.frames < sound.frames);
      }
      assert.deepEqual(await analyze(wrap(packets)), sound);
    });
  }

  it("of AAC is known by a level that no audio has", async () => {
    const block = new AacWriter(1, 48000).block([ELEMENT.single]);
    // global_gain starts at the last bit of the first byte. This raises it by 128 steps of 1.5 dB.
    const deafening = block.with(0, block[0] | 1);
    const report = await analyze(aacCaf([block, deafening, block], writeAacConfig(2, AAC_RATES.indexOf(48000), 1)));
    assert.deepEqual([report.frames, report.complete], [2048, false]);
  });
});
