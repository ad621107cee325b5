// The picture's controls, and the words and numbers around it.

const STOCKS = {
  on_hand: ["on the shelf", "good_parts"],
  in_repair: ["in repair", "broken_parts"],
  due_in: ["due in", "orders"],
  backorders: ["short", "worst"],
  deficit: ["deficit heard", "signals"],
};
const MOST_STILLS_TO_FOLLOW = 5; // a second; at a higher speed, marks keep a pace of their own
const RESTING_PHASE = 0.35;

function element(tag, text = "", more = {}) {
  return Object.assign(document.createElement(tag), { textContent: text }, more);
}

class Player {
  phase = RESTING_PHASE;
  playing = false;
  selected = null;

  constructor(root, film) {
    Object.assign(this, { root, film, find: (selector) => root.querySelector(selector) });
    this.panels = [...root.querySelectorAll(".panel")];
    this.slider = Object.assign(this.find("[type=range]"), { min: film.before, max: film.steps.at(-1) });
    this.still = film.opening();
    this.#describe();
    this.#listen();
    this.#lay();
  }

  seek(still) {
    this.still = Math.max(0, Math.min(still, this.film.steps.length - 1));
    this.#show();
  }

  play(playing) {
    cancelAnimationFrame(this.request);
    this.playing = playing;
    this.find(".play").textContent = playing ? "Pause" : "Play";
    const last = this.film.steps.length - 1;
    let [then, progress] = [performance.now(), this.phase];
    const tick = () => {
      const speed = Number(this.find(".speed").value);
      const seconds = Math.min((performance.now() - then) / 1000, 0.25);
      then = performance.now();
      progress += seconds * speed;
      this.phase = speed > MOST_STILLS_TO_FOLLOW ? (this.phase + 2 * seconds) % 1 : progress % 1;
      if (progress >= 1) this.seek(this.still + Math.floor(progress));
      else this.#drawChains();
      progress %= 1;
      if (this.still === last) this.play(false);
      else this.request = requestAnimationFrame(tick);
    };
    if (playing) this.request = requestAnimationFrame(tick);
    else this.phase = RESTING_PHASE;
    this.seek(playing && this.still === last ? 0 : this.still);
  }

  select(node) {
    this.selected = node;
    this.find(".sites").value = node?.id ?? "";
    this.#show();
  }

  #describe() {
    const { film } = this;
    this.find(".sites").append(...film.nodes.map((node) => element("option", node.name, { value: node.id })));
    for (const { step, text } of film.events) {
      const onclick = () => (this.seek(film.nearest(step) - 3), this.play(true));
      this.find(".events").append(element("button", `▸ ${text}`, { type: "button", onclick }));
    }
    this.find(".key").textContent = [
      "The line on top is the share of end nodes that are capable; drag along it to move in time.",
      film.warmup > film.before && "Its shaded start is the warm-up.",
      film.hasCloseUps && "Over a grey bar, the picture shows every step.",
      film.laws[0].rows.supplies.some((row) => row && !row[0]) && "A bold link is one that an event has opened.",
      "Squares are end nodes, which are red while they are down.",
      film.laws.some((law) => law.rows.deficit.some(Boolean)) && "A violet halo is the deficit that a site has heard of.",
    ].filter(Boolean).join(" ");
  }

  #listen() {
    const { film, slider } = this;
    const move = (stills) => (this.play(false), this.seek(this.still + stills));
    this.find(".play").onclick = () => this.play(!this.playing);
    this.find(".back").onclick = () => move(-1);
    this.find(".forward").onclick = () => move(1);
    this.find(".switches").onchange = () => this.#show();
    this.find(".sites").onchange = ({ target }) => this.select(film.nodes[target.value] ?? null);
    slider.oninput = () => this.seek(film.nearest(Number(slider.value)));
    slider.onkeydown = (event) => {
      const stills = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 }[event.key];
      if (stills) event.preventDefault(), move(stills); // one step may not reach the next still
    };
    this.panels.forEach((panel, number) => {
      const canvas = panel.querySelector(".chain");
      const nodeAt = (event) => this.drawings[number].layout.nodeAt(event.offsetX, event.offsetY);
      canvas.onclick = (event) => this.select(nodeAt(event));
      canvas.onmousemove = (event) => this.#point(event, film.laws[number], nodeAt(event));
      canvas.onmouseleave = (event) => this.#point(event, film.laws[number], null);
    });
    addEventListener("resize", () => this.#lay());
    darkScreen.addEventListener("change", () => this.#lay());
  }

  #point(event, law, node) {
    const [tip, frame] = [this.find(".tip"), this.root.getBoundingClientRect()];
    event.target.style.cursor = node ? "pointer" : "";
    tip.hidden = !node;
    if (!node) return;
    tip.textContent = [this.#title(node), ...this.#levels(law, node).map((level) => level.words)].join("\n");
    tip.style.left = `${Math.min(event.clientX - frame.left + 14, frame.width - tip.offsetWidth)}px`;
    tip.style.top = `${event.clientY - frame.top + 14}px`;
  }

  #lay() {
    styles = {};
    this.drawings = this.panels.map((panel, number) => {
      panel.querySelector(".swatch").style.background = lawColour(number);
      const drawing = new ChainDrawing(this.film, this.film.laws[number], panel.querySelector(".chain"));
      const rings = `From the centre: ${this.film.columns.map(columnName).join(", ")}`;
      panel.querySelector(".rings").textContent = drawing.layout.isRound ? rings : "";
      return drawing;
    });
    for (const canvas of this.root.querySelectorAll("[data-flow]")) {
      const [pen, { flow }] = [penOf(canvas), canvas.dataset];
      paint(pen, () => traceMark(pen, { x: 7, y: 7 }, 5, MARKS[flow]), { fill: styled(flow) });
    }
    this.#show();
  }

  #show() {
    const { film, still } = this;
    const day = (film.steps[still] * film.daysAStep).toLocaleString("en", this.#decimals());
    this.slider.value = film.steps[still];
    this.slider.ariaValueText = this.find(".clock").textContent = `Day ${day}`;
    this.panels.forEach((panel, number) => this.#fill(panel, film.laws[number]));
    drawTimeline(this.find(".timeline canvas"), film, still);
    this.#drawChains();
  }

  #decimals() {
    const { daysAStep } = this.film;
    const digits = Number.isInteger(daysAStep) ? 0 : Math.max(2, Math.ceil(-Math.log10(daysAStep)));
    return { minimumFractionDigits: digits, maximumFractionDigits: digits };
  }

  #drawChains() {
    const shown = new Set([...this.root.querySelectorAll(".switches :checked")].map((box) => box.name));
    for (const drawing of this.drawings) drawing.draw(this.still, this.phase, shown, this.selected);
  }

  #fill(panel, law) {
    const { film, still, selected } = this;
    const capability = law.capability[still];
    const percent = Math.min(100 * capability, capability < 1 ? 99.9 : 100);
    panel.querySelector(".capable").textContent = `${percent.toFixed(1)}% capable`;
    const sent = [...this.root.querySelectorAll("[data-flow]")].map(
      (key) => `${key.parentNode.textContent} ${whole(film.sum(law, key.dataset.flow, still))}`.replaceAll(" ", "\u00a0"),
    );
    const when = film.span(still) === 1 ? "this step" : `the last ${whole(film.span(still))} steps`;
    panel.querySelector(".sent").textContent = `Sent in ${when}: ${sent.join(" · ")}`;
    panel.querySelector(".site").hidden = !selected;
    if (!selected) return;

    const levels = this.#levels(law, selected);
    const keys = levels.map(({ words, colour }) => {
      const key = element("span", words);
      key.prepend(element("span", "", { className: "swatch" }));
      key.firstChild.style.background = colour;
      return key;
    });
    panel.querySelector(".levels").replaceChildren(element("strong", this.#title(selected)), ...keys);
    drawHistory(panel.querySelector(".history"), film, levels, still);
  }

  #title(node) {
    return node.sites > 1 ? `${node.name}: ${whole(node.sites)} sites together` : node.name;
  }

  #levels(law, node) {
    const { film } = this;
    const named = Object.entries(film.isEndNode(node) ? { down: ["down", "worst"] } : STOCKS);
    return named
      .filter(([name]) => name !== "deficit" || film.laws.some((each) => each.rows.deficit[node.id]))
      .map(([name, [label, colour]]) => ({
        words: `${whole(film.read(law, name, node.id, this.still))} ${label}`,
        values: law.rows[name][node.id] ?? film.steps.map(() => 0),
        highest: greatest(film.laws.flatMap((each) => each.rows[name][node.id] ?? [])) || 1,
        colour: styled(colour),
      }));
  }
}

const player = unpack(document.querySelector("#picture script").textContent).then(
  (data) => new Player(document.querySelector("#picture"), new Film(data)),
);
