import { type Scale, scalePosition, zoneOf } from "../display/scale.ts";
import { formatLevel } from "../display/text.ts";
import type { Reading } from "./protocol.ts";
import { CHANNEL_ROW } from "./template.ts";

/** How levels are shown. */
export interface Settings {
  /** LUFS. */
  target: number;
  /** dBTP. */
  ceiling: number;
  scale: Scale;
  /** Whether loudness is shown in LU from the target. */
  relative: boolean;
}

const HISTORY_SECONDS = 60;
/** EBU Tech 3341 asks that the range be marked as not yet stable for this long. */
const SETTLE_SECONDS = 60;
const HOLD_SECONDS = 2;
const FLOOR_DB = -60;
const FALL_DB_PER_SECOND = 20;

const percent = (fraction: number): string => `${(100 * Math.max(0, Math.min(1, fraction))).toFixed(1)}%`;

function setValue(meter: Element, value: number | null, min: number, max: number, text: string): void {
  meter.setAttribute("aria-valuemin", String(min));
  meter.setAttribute("aria-valuemax", String(max));
  meter.setAttribute("aria-valuenow", Math.max(min, Math.min(max, value ?? min)).toFixed(1));
  meter.setAttribute("aria-valuetext", value === null ? "no signal" : text);
}

/** Keeps the recent past of the readings, and draws them into the element's markup. */
export class View {
  readonly #root: ShadowRoot;
  #reading: Reading | null = null;
  #history: { time: number; lufs: number | null }[] = [];
  #channels: { falling: number; held: number; heldAt: number }[] = [];

  constructor(root: ShadowRoot) {
    this.#root = root;
  }

  get reading(): Reading | null {
    return this.#reading;
  }

  /** Takes every reading, drawn or not. `null`, or a clock that has gone back, clears the past. */
  take(reading: Reading | null): void {
    const elapsed = reading && this.#reading ? reading.time - this.#reading.time : -1;
    this.#reading = reading;
    if (elapsed < 0) [this.#history, this.#channels] = [[], []];
    if (!reading) return;
    const { time } = reading;
    this.#history.push({ time, lufs: reading.momentary });
    while (this.#history[0].time < time - HISTORY_SECONDS) this.#history.shift();
    this.#channels = reading.peaks.map((level, n) => {
      const peak = level ?? -Infinity;
      const { falling, held, heldAt } = this.#channels[n] ?? { falling: peak, held: peak, heldAt: time };
      const holds = held > peak && time - heldAt < HOLD_SECONDS;
      const fallen = Math.max(peak, falling - FALL_DB_PER_SECOND * Math.max(0, elapsed));
      return { falling: fallen, held: holds ? held : peak, heldAt: holds ? heldAt : time };
    });
  }

  draw(settings: Settings): void {
    this.#drawReadouts(settings);
    this.#drawLoudness(settings);
    this.#drawChannels();
  }

  #byId(id: string): HTMLElement {
    return this.#root.getElementById(id)!;
  }

  #drawReadouts({ target, ceiling, relative }: Settings): void {
    const reading = this.#reading;
    const show = (id: string, value: string, unit: string, flag = ""): void => {
      this.#byId(id).children[0].textContent = value;
      this.#byId(id).children[1].textContent = unit;
      this.#byId(`${id}-flag`).textContent = flag;
    };
    for (const id of ["integrated", "maxMomentary", "maxShortTerm"] as const) {
      const lufs = reading?.[id] ?? null;
      const flag = id === "integrated" && reading?.paused ? "paused" : "";
      show(
        id,
        formatLevel(lufs === null || !relative ? lufs : lufs - target, relative),
        relative ? "LU" : "LUFS",
        flag,
      );
    }
    show("range", formatLevel(reading?.range), "LU", reading && reading.duration < SETTLE_SECONDS ? "unsettled" : "");
    const over = (reading?.truePeak ?? -Infinity) > ceiling;
    show("truePeak", formatLevel(reading?.truePeak, true), "dBTP", over ? "over" : "");
    this.#byId("truePeak").parentElement!.classList.toggle("over", over);
    this.#root.querySelector("dl")!.classList.toggle("paused", !!reading?.paused);
  }

  #drawLoudness({ target, scale, relative }: Settings): void {
    const [origin, unit] = relative ? [target, "LU"] : [0, "LUFS"];
    const ticks = [-2, -1, 0, 1].map((step) => target + step * scale - origin);
    for (const id of ["momentary", "shortTerm"] as const) {
      const lufs = this.#reading?.[id] ?? null;
      const shown = lufs === null ? null : lufs - origin;
      const bar = this.#byId(id);
      bar.dataset.zone = zoneOf(lufs, target);
      (bar.firstElementChild as HTMLElement).style.width = percent(scalePosition(lufs, target, scale));
      this.#byId(`${id}-value`).textContent = formatLevel(shown, relative);
      setValue(bar, shown, ticks[0], ticks[3], `${formatLevel(shown, relative)} ${unit}`);
    }
    const label = (tick: number): string => `${tick > 0 ? "+" : ""}${Number(tick.toFixed(1))}`;
    this.#byId("ticks").replaceChildren(
      ...ticks.map((tick) => Object.assign(document.createElement("span"), { textContent: label(tick) })),
    );
    this.#byId("bar-unit").textContent = unit;

    const y = (lufs: number): string => (99 - 98 * scalePosition(lufs, target, scale)).toFixed(1);
    const now = this.#reading?.time ?? 0;
    const path = this.#history.map(({ time, lufs }, n, all) => {
      if (lufs === null) return "";
      const command = n > 0 && all[n - 1].lufs !== null ? "L" : "M";
      const x = 600 * (1 - (now - time) / HISTORY_SECONDS);
      return `${command}${x.toFixed(1)} ${y(lufs)}`;
    });
    this.#byId("history").setAttribute("d", path.join(""));
    this.#byId("target-line").setAttribute("d", `M0 ${y(target)}H600`);
  }

  #drawChannels(): void {
    const names = this.#reading?.channels ?? ["L", "R"];
    const rows = this.#byId("channels");
    if (rows.children.length !== names.length) {
      rows.innerHTML = `<div class="row">${CHANNEL_ROW}</div>`.repeat(names.length);
    }
    names.forEach((name, n) => {
      const [label, bar, value] = rows.children[n].children;
      const [peak, rms, hold] = bar.children as HTMLCollectionOf<HTMLElement>;
      const { falling, held } = this.#channels[n] ?? { falling: -Infinity, held: -Infinity };
      const average = this.#reading?.rms[n] ?? null;
      const shown = Number.isFinite(held) ? held : null;
      label.textContent = name;
      peak.style.width = percent(1 - falling / FLOOR_DB);
      rms.style.width = percent(1 - (average ?? FLOOR_DB) / FLOOR_DB);
      hold.style.left = percent(1 - held / FLOOR_DB);
      hold.classList.toggle("clipped", held >= 0);
      value.textContent = formatLevel(shown, true);
      bar.setAttribute("aria-label", `Channel ${name}`);
      setValue(bar, shown, FLOOR_DB, 0, `peak ${formatLevel(shown, true)} dBFS, RMS ${formatLevel(average)} dBFS`);
    });
  }
}
