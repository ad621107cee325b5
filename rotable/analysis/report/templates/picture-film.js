// The picture's numbers, as picture.py packs them. A still is the state after a step, and the flows since the last.

async function unpack(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

const OPENING_STILLS = 16;

const total = (values) => values.reduce((sum, value) => sum + value, 0);
const greatest = (values) => values.reduce((most, value) => Math.max(most, value), 0);
const whole = (count) => count.toLocaleString("en");
const plural = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;

class Film {
  constructor(data) {
    Object.assign(this, data);
    this.nodes.forEach((node, id) => (node.id = id));
    this.columns = [];
    for (const node of this.nodes) (this.columns[node.column] ??= []).push(node);
    this.fleet = this.columns.at(-1);
    const size = total(this.fleet.map((node) => node.sites));
    for (const law of this.laws) {
      const down = (still) => total(this.fleet.map((node) => this.read(law, "down", node.id, still)));
      law.capability = this.steps.map((_, still) => 1 - down(still) / size);
    }
    this.hasCloseUps = [true, false].every((single) => this.steps.some((_, still) => (this.span(still) === 1) === single));
    this.worst = { backorders: this.#worst("backorders"), deficit: this.#worst("deficit") };
    this.busiest = this.#busiest();
  }

  // `row` is a node's number for a level, and a pair's for a flow.
  read(law, name, row, still) {
    return law.rows[name][row]?.[still] ?? 0;
  }

  sum(law, name, still) {
    return total(law.rows[name].map((row) => row?.[still] ?? 0));
  }

  span(still) {
    return this.steps[still] - (this.steps[still - 1] ?? this.before);
  }

  nearest(step) {
    const distances = this.steps.map((other) => Math.abs(other - step));
    return distances.indexOf(Math.min(...distances));
  }

  // The page opens at the worst of the early stills, since the very first are all but empty.
  opening() {
    const early = this.laws[0].capability.slice(0, OPENING_STILLS);
    return early.indexOf(Math.min(...early));
  }

  isEndNode(node) {
    return node.column === this.columns.length - 1;
  }

  // From 0 to 1. The root lets a small level show beside a large one.
  severity(law, name, node, still) {
    const each = this.read(law, name, node.id, still) / node.sites;
    return Math.min(1, Math.sqrt(name === "down" ? each : each / this.worst[name][node.column]));
  }

  // By column, a level that one site seldom passes under any law. The very worst would make all else pale.
  #worst(name) {
    return this.columns.map((nodes) => {
      const rows = this.laws.flatMap((law) => nodes.map((n) => (law.rows[name][n.id] ?? []).map((v) => v / n.sites)));
      const levels = Float64Array.from(rows.flat().filter(Boolean)).sort();
      return levels[Math.floor(0.99 * levels.length)] ?? 1;
    });
  }

  // For the links into each column, the most good parts that one carries in an average step.
  #busiest() {
    const found = this.columns.map(() => 0);
    for (const law of this.laws) {
      law.pairs.forEach(([, receiver], pair) => {
        const { column } = this.nodes[receiver];
        const rate = total(law.rows.good_parts[pair] ?? []) / (this.steps.at(-1) - this.before);
        found[column] = Math.max(found[column], rate);
      });
    }
    return found;
  }
}
