// Draws one law's chain at a still.

// Each flow has a shape as well as a colour, and sets off at its own moment so that none hides another.
const MARKS = {
  good_parts: { corners: 0, start: 0.0 },
  broken_parts: { corners: 3, start: 0.0 },
  orders: { corners: 4, turn: Math.PI / 4, start: 0.25 },
  signals: { corners: 4, start: 0.5 },
  lent_parts: { corners: 6, start: 0.25 },
  returned_parts: { corners: 5, start: 0.75 },
};
const GOLDEN = 0.618034; // its multiples spread evenly between whole numbers

let styles = {};
const styled = (name) => (styles[name] ??= getComputedStyle(document.body).getPropertyValue(`--${name}`).trim());
const lawColour = (number) => styled(`law-${number % 6}`);

function mixed(one, other, share) {
  const channel = (colour, at) => parseInt(colour.slice(at, at + 2), 16);
  return `rgb(${[1, 3, 5].map((at) => channel(one, at) + (channel(other, at) - channel(one, at)) * share)})`;
}

function shade(severity) {
  const [from, to] = severity < 0.5 ? ["calm", "short"] : ["short", "worst"];
  return mixed(styled(from), styled(to), severity < 0.5 ? 2 * severity : 2 * severity - 1);
}

// A cleared canvas's pen, in the page's pixels and sharp on any screen.
function penOf(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  return Object.assign(pen, { font: `11px ${getComputedStyle(canvas).fontFamily}`, lineCap: "round", lineJoin: "round" });
}

function paint(pen, trace, { fill, stroke, width = 1, alpha = 1 }) {
  pen.beginPath();
  trace();
  Object.assign(pen, { globalAlpha: alpha, fillStyle: fill, strokeStyle: stroke, lineWidth: width });
  if (fill) pen.fill();
  if (stroke) pen.stroke();
  pen.globalAlpha = 1;
}

function traceMark(pen, { x, y }, size, { corners = 0, turn = 0 } = {}) {
  if (!corners) return pen.moveTo(x + size, y), pen.arc(x, y, size, 0, 2 * Math.PI);
  for (let i = 0; i <= corners; i++) {
    const angle = turn + (2 * Math.PI * i) / corners;
    pen[i ? "lineTo" : "moveTo"](x + 1.25 * size * Math.sin(angle), y - 1.25 * size * Math.cos(angle));
  }
}

function traceCurve(pen, [a, b, c, d]) {
  pen.moveTo(a.x, a.y);
  pen.bezierCurveTo(b.x, b.y, c.x, c.y, d.x, d.y);
}

function write(pen, words, x, y, align = "center", halo = "page") {
  Object.assign(pen, { textAlign: align, textBaseline: "middle", lineWidth: 3 });
  Object.assign(pen, { strokeStyle: styled(halo), fillStyle: styled("quiet") });
  pen.strokeText(words, x, y);
  pen.fillText(words, x, y);
}

class ChainDrawing {
  constructor(film, law, canvas) {
    Object.assign(this, { film, law, canvas });
    this.layout = new ChainLayout(film, canvas.clientWidth);
    canvas.style.height = `${this.layout.height}px`;
    this.curves = law.pairs.map(([from, to]) => (from === to ? null : this.layout.curve(from, to)));
  }

  // `phase` runs from 0 to 1 while a mark crosses its link. `shown` has the switches that are on.
  draw(still, phase, shown, selected) {
    const { film, law } = this;
    const pen = penOf(this.canvas);
    const pairs = [...this.curves.keys()].filter((pair) => this.curves[pair]);
    const supplying = pairs.filter((pair) => film.read(law, "supplies", pair, still));
    const lending = pairs.filter((pair) => law.rows.lent_parts[pair] && shown.has("lent_parts"));
    const arcs = new Map(lending.map((pair) => [String([...law.pairs[pair]].sort()), pair])); // one for both ways
    const trace = (some) => () => some.forEach((pair) => traceCurve(pen, this.curves[pair]));
    if (shown.has("shards")) this.#drawShards(pen, supplying);
    for (const nodes of film.columns) {
      const into = supplying.filter((pair) => film.nodes[law.pairs[pair][1]].column === nodes[0].column);
      paint(pen, trace(into), { stroke: styled("link"), width: nodes.length > 60 ? 0.6 : 1.2 });
    }
    const opened = supplying.filter((pair) => !film.read(law, "supplies", pair, 0));
    paint(pen, trace(opened), { stroke: styled("ink"), width: 1.2, alpha: 0.6 });
    pen.setLineDash([2, 4]);
    paint(pen, trace([...arcs.values()]), { stroke: styled("lent_parts"), alpha: 0.45 });
    pen.setLineDash([]);
    const lent = lending.filter((pair) => film.read(law, "lent_parts", pair, still));
    paint(pen, trace(lent), { stroke: styled("lent_parts"), width: 1.5 });
    for (const flow of Object.keys(MARKS).filter((name) => shown.has(name))) {
      paint(pen, () => pairs.forEach((pair) => this.#traceFlow(pen, flow, pair, still, phase)), { fill: styled(flow) });
    }
    for (const node of film.nodes) this.#drawNode(pen, node, still, shown.has("signals"));
    this.#drawNames(pen);
    if (selected) {
      const place = this.layout.places[selected.id];
      paint(pen, () => traceMark(pen, place, place.size + 6), { stroke: styled("accent"), width: 2 });
    }
  }

  // One mark stands for all that crossed the link, and grows with it. Each direction keeps to its own side.
  #traceFlow(pen, flow, pair, still, phase) {
    const { film, law, layout } = this;
    const count = film.read(law, flow, pair, still);
    if (!count) return;
    const outer = film.nodes[Math.max(...law.pairs[pair])];
    const load = count / film.span(still) / Math.max(film.busiest[outer.column], 1);
    const usual = layout.markSize(outer);
    const size = (flow === "lent_parts" ? 1.3 : 1) * usual * Math.min(0.65 + 0.45 * Math.sqrt(load), 1.6);
    const scatter = layout.isRound ? pair * GOLDEN : 0; // marks that kept in step would look like rings of sites
    const t = 0.06 + 0.88 * ((phase + MARKS[flow].start + scatter) % 1);
    const [here, ahead] = [t, t + 0.01].map((at) => pointOn(this.curves[pair], at));
    const aside = (0.8 * usual) / (Math.hypot(ahead.x - here.x, ahead.y - here.y) || 1);
    const place = { x: here.x - (ahead.y - here.y) * aside, y: here.y + (ahead.x - here.x) * aside };
    traceMark(pen, place, size, MARKS[flow]);
  }

  #drawNode(pen, node, still, withDeficit) {
    const { film, law, layout } = this;
    const place = layout.places[node.id];
    const { x, y, size } = place;
    const isEndNode = film.isEndNode(node);
    const deficit = withDeficit ? film.severity(law, "deficit", node, still) : 0;
    if (deficit) {
      paint(pen, () => traceMark(pen, place, size * (1.25 + 0.6 * deficit)), { fill: styled("signals"), alpha: 0.35 });
    }
    const fill = shade(film.severity(law, isEndNode ? "down" : "backorders", node, still));
    const square = () => {
      const turn = Math.PI / 4 - (layout.isRound ? 2 * Math.PI * place.along : 0);
      traceMark(pen, { x, y }, 1.05 * size, { corners: 4, turn });
    };
    const style = { fill, stroke: styled("outline"), width: Math.min(size / 6, 1.2) };
    paint(pen, isEndNode ? square : () => traceMark(pen, place, size), style);
  }

  // A node has its name if there is room, and otherwise its row has one.
  #drawNames(pen) {
    const { film, layout } = this;
    const cut = (words) => (words.length > 24 ? `${words.slice(0, 23)}…` : words);
    for (const nodes of film.columns) {
      const { room, size, y } = layout.places[nodes[0].id];
      const fit = (spare) => nodes.every((node) => pen.measureText(cut(node.name)).width + spare < room);
      const below = layout.isRound || nodes === film.fleet;
      if (layout.isRound ? nodes.length <= 4 && fit(30) : fit(below ? 6 : 2 * size + 16)) {
        for (const node of nodes) {
          const place = layout.places[node.id];
          if (below) write(pen, cut(node.name), place.x, place.y + size + 11);
          else write(pen, cut(node.name), place.x + size + 12, place.y, "left");
        }
      } else if (!layout.isRound) {
        write(pen, cut(columnName(nodes)), layout.width / 2, y + size + 11);
      }
    }
  }

  // A wide stroke along a shard's links, with a paler one inside it, leaves an outline.
  #drawShards(pen, supplying) {
    const { law, layout } = this;
    law.shards.forEach((nodes, number) => {
      const own = new Set(nodes);
      const inside = supplying.filter((pair) => law.pairs[pair].every((node) => own.has(node)));
      const colour = lawColour(number);
      for (const [margin, ink] of [[5, colour], [4, mixed(styled("page"), colour, 0.14)]]) {
        const links = () => inside.forEach((pair) => traceCurve(pen, this.curves[pair]));
        const dots = () => nodes.forEach((id) => traceMark(pen, layout.places[id], 1.3 * layout.places[id].size + margin));
        paint(pen, links, { stroke: ink, width: 2 * margin + 8 });
        paint(pen, dots, { fill: ink });
      }
    });
  }
}

function columnName(nodes) {
  const sites = total(nodes.map((node) => node.sites));
  const isOneGroup = nodes.every((node) => node.group === nodes[0].group);
  return isOneGroup ? `${nodes[0].group}\u00a0×${whole(sites)}` : plural(sites, "site");
}
