/** The markup and style of `<loudness-meter>`. Its bars are CSS and SVG, so they are sharp at any density. */

const bar = (id: string, letter: string, name: string): string => `
  <div class="row">
    <abbr title="${name}">${letter}</abbr>
    <div class="bar loudness" id="${id}" role="meter" aria-label="${name}"><i class="fill"></i><i class="mark"></i></div>
    <span class="value" id="${id}-value" aria-hidden="true"></span>
  </div>`;

const readout = (id: string, name: string): string => `
  <div class="readout ${id}">
    <dt>${name} <small id="${id}-flag"></small></dt>
    <dd id="${id}"><b></b> <span></span></dd>
  </div>`;

export const CHANNEL_ROW = `
  <span class="name"></span>
  <div class="bar channel" role="meter"><i class="fill peak"></i><i class="fill rms"></i><i class="hold"></i></div>
  <span class="value" aria-hidden="true"></span>`;

export const MARKUP: string = `
<div class="meter" role="group" aria-label="Loudness meter">
  <dl>
    ${readout("integrated", "Integrated")}
    ${readout("range", "Range")}
    ${readout("truePeak", "True peak")}
    ${readout("maxMomentary", "Max M")}
    ${readout("maxShortTerm", "Max S")}
  </dl>
  <div class="bars">
    ${bar("momentary", "M", "Momentary loudness")}
    ${bar("shortTerm", "S", "Short-term loudness")}
    <div class="row scale" aria-hidden="true"><span></span><div id="ticks"></div><span id="bar-unit"></span></div>
  </div>
  <div class="history"><span aria-hidden="true">M, last 60 s</span><svg viewBox="0 0 600 100" preserveAspectRatio="none" role="img" aria-label="Momentary loudness over the last 60 seconds">
    <path id="target-line"/><path id="history"/>
  </svg></div>
  <div class="bars">
    <div id="channels"></div>
    <div class="row scale" aria-hidden="true">
      <span></span><div><span>-60</span><span>-40</span><span>-20</span><span>0</span></div><span>dBFS</span>
    </div>
  </div>
  <p id="error" role="alert" hidden></p>
  <div class="controls">
    <select id="target" aria-label="Target"></select>
    <select id="scale" aria-label="Scale"><option value="9">EBU +9</option><option value="18">EBU +18</option></select>
    <select id="unit" aria-label="Unit"><option value="lufs">LUFS</option><option value="lu">LU</option></select>
    <button id="pause" type="button">Pause</button>
    <button id="reset" type="button">Reset</button>
  </div>
</div>`;

export const STYLE = `
:host {
  display: block; container-type: inline-size; color-scheme: light dark;
  font: 13px/1.3 system-ui, sans-serif; font-variant-numeric: tabular-nums;
  --paper: light-dark(#ffffff, #161a21); --ink: light-dark(#1b2028, #e7ebf1); --faint: light-dark(#5d6775, #97a2b2);
  --well: light-dark(#edf0f5, #0d1015); --line: light-dark(#d5dae2, #2d3440); --accent: light-dark(#1760c4, #62a8ff);
  --below: light-dark(#1a9b56, #35c47a); --near: light-dark(#dba400, #f2c53d); --above: light-dark(#d62f2f, #ff6161);
}
:host([hidden]) { display: none; }
:host([theme="light"]) { color-scheme: light; }
:host([theme="dark"]) { color-scheme: dark; }
* { box-sizing: border-box; }
.meter { display: grid; grid-template-columns: minmax(0, 1fr); gap: 14px; padding: 14px; background: var(--paper); color: var(--ink); border-radius: 8px; }
dl { display: grid; grid-template-columns: 1fr 1fr; gap: 10px 12px; margin: 0; }
dt { color: var(--faint); font-size: 11px; white-space: nowrap; }
dt small { font-size: 10px; font-style: italic; }
dd { margin: 0; white-space: nowrap; }
dd b { font-size: 19px; font-weight: 600; }
dd span { color: var(--faint); font-size: 11px; }
.integrated { grid-column: 1 / -1; }
.integrated b { font-size: 42px; line-height: 1.05; letter-spacing: -0.02em; }
.over b, .over small, #error { color: var(--above); }
.over small { font-style: normal; font-weight: 700; }
#error { margin: 0; }
.paused dd b { opacity: 0.55; }
.row { display: grid; grid-template-columns: 24px minmax(0, 1fr) 36px; gap: 6px; align-items: center; margin-bottom: 3px; }
.row > :first-child { color: var(--faint); font-size: 11px; text-decoration: none; }
.row > :last-child { text-align: right; font-size: 12px; }
.bar { position: relative; height: 16px; background: var(--well); border-radius: 2px; overflow: hidden; }
.bar.channel { height: 9px; }
.bar i { position: absolute; inset: 0 auto 0 0; }
.fill { width: 0; background: var(--accent); }
.fill.peak { opacity: 0.4; }
[data-zone="below"] .fill { background: var(--below); }
[data-zone="near"] .fill { background: var(--near); }
[data-zone="above"] .fill { background: var(--above); }
.bar .mark { left: 66.67%; width: 1px; background: var(--ink); }
.bar .hold { width: 2px; margin-left: -2px; background: var(--ink); }
.bar .hold.clipped { background: var(--above); }
.scale, .row.scale > :last-child { color: var(--faint); font-size: 10px; margin: 0; }
.scale div { display: flex; justify-content: space-between; }
.scale div span { width: 0; display: flex; justify-content: center; }
.scale div span:first-child { justify-content: start; }
.scale div span:last-child { justify-content: end; }
.history { position: relative; }
.history span { position: absolute; top: 3px; left: 6px; color: var(--faint); font-size: 10px; }
svg { display: block; width: 100%; height: 84px; background: var(--well); border-radius: 3px; }
path { fill: none; vector-effect: non-scaling-stroke; }
#history { stroke: var(--accent); stroke-width: 1.5; stroke-linejoin: round; }
#target-line { stroke: var(--faint); stroke-dasharray: 3 3; }
.controls { display: flex; flex-wrap: wrap; gap: 6px; }
button, select {
  flex: 1 1 30%; min-width: 0; min-height: 30px; padding: 3px 6px; font: inherit; color: inherit; cursor: pointer;
  background: var(--paper); border: 1px solid var(--line); border-radius: 5px;
}
#target { flex-basis: 36%; }
#unit { flex-basis: 20%; }
button { flex-basis: 40%; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 1px; }
@container (max-width: 239px) {
  .meter { gap: 10px; padding: 8px; }
  dl { gap: 8px 4px; }
  dt { white-space: normal; }
  dd b { font-size: 14px; }
  dd span, .row.scale > :last-child { font-size: 9px; }
  .integrated b { font-size: 32px; }
  .row { grid-template-columns: 20px minmax(0, 1fr) 31px; gap: 3px; }
  .row > :last-child { font-size: 11px; }
  .scale div span:nth-child(2) { visibility: hidden; }
  svg { height: 56px; }
  button, select { font-size: 12px; padding: 2px; }
  #target { flex-basis: 100%; }
  #scale { flex-basis: 50%; }
  #unit { flex-basis: 40%; }
}
@container (min-width: 600px) {
  dl { grid-template-columns: 1.7fr repeat(4, 1fr); align-items: end; }
  .integrated { grid-column: auto; }
  .bar { height: 22px; }
  svg { height: 140px; }
  button, select, #target, #unit { flex: 1 1 0; }
}`;
