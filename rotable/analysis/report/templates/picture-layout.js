// Where the nodes and links lie: in rows with the manufacturers on top or, if those are crowded, in rings.

const MOST_IN_A_ROW = 30; // stock holders
const CROWDED = 10; // pixels for a node; a ring with less zigzags, so that its nodes can be larger
const FAMILY_GAP = 0.8; // between the end nodes of two suppliers, in nodes

class ChainLayout {
  constructor(film, width) {
    this.film = film;
    this.width = width;
    this.isRound = film.columns.slice(0, -1).some((nodes) => nodes.length > MOST_IN_A_ROW);
    const depth = film.columns.length;
    const tallest = Math.max(Math.min(0.62 * innerHeight, 640), 330);
    this.height = this.isRound ? Math.min(width, tallest) : Math.max(Math.min(100 * depth, width, tallest), 36 * depth);
    const along = this.#along();
    this.places = film.nodes.map((node) => this.#place(node, along[node.id]));
  }

  // The four points of a Bézier curve from one node to another.
  curve(from, to) {
    if (from > to) return this.curve(to, from).reverse();
    const [a, b] = [this.places[from], this.places[to]];
    if (this.film.nodes[from].column === this.film.nodes[to].column) {
      const bow = this.isRound ? 0.25 : 0.22 + 0.5 * Math.abs(a.along - b.along);
      const depth = a.depth - bow / (this.film.columns.length - 1);
      const third = (b.along - a.along) / 4;
      return [a, this.#point(a.along + third, depth), this.#point(b.along - third, depth), b];
    }
    const between = (a.depth + b.depth) / 2;
    const start = this.isRound && !this.film.nodes[from].column ? a : this.#point(a.along, between);
    return [a, start, this.#point(b.along, between), b];
  }

  // That of a mark with a usual load, on a link to this node.
  markSize(node) {
    const { size } = this.places[node.id];
    return this.isRound ? Math.max(0.8, 0.36 * size) : Math.max(2.2, Math.min(0.45 * size, 4.5));
  }

  nodeAt(x, y) {
    const gaps = this.places.map((place) => Math.hypot(place.x - x, place.y - y) - place.size);
    const least = Math.min(...gaps);
    return least < 10 ? this.film.nodes[gaps.indexOf(least)] : null;
  }

  // Each node's place along its row or ring, from 0 to 1. A supplier stands over its first customers.
  #along() {
    const { film } = this;
    const [law] = film.laws;
    const links = law.pairs.filter((_, pair) => film.read(law, "supplies", pair, 0));
    const supplier = new Map(links.map(([from, to]) => [to, from]));
    const along = [];
    let end = 0;
    for (const { id } of film.fleet) {
      const isFirst = supplier.get(id) !== supplier.get(id - 1);
      end += isFirst && !this.isRound ? 1 + FAMILY_GAP : 1;
      along[id] = end;
    }
    const margin = this.isRound ? 0.5 : (1 + FAMILY_GAP) / 2;
    for (const { id } of film.fleet) along[id] = (along[id] - margin) / end;
    this.fleetRoom = 1 / end;

    for (const nodes of film.columns.slice(0, -1).reverse()) {
      const least = this.#room(nodes);
      const wanted = nodes.map(({ id }, i) => {
        const below = links.filter(([from, to]) => from === id && to in along).map(([, to]) => along[to]);
        return below.length ? total(below) / below.length : (i + 0.5) / nodes.length;
      });
      // Make room from the left and from the right, and take the mean, so that neither side is favoured.
      const fitted = wanted.map((at, i) => Math.min(Math.max(at, (i + 0.5) * least), 1 - (nodes.length - i - 0.5) * least));
      const [left, right] = [[...fitted], [...fitted]];
      for (let i = 1; i < nodes.length; i++) left[i] = Math.max(left[i], left[i - 1] + least);
      for (let i = nodes.length - 2; i >= 0; i--) right[i] = Math.min(right[i], right[i + 1] - least);
      nodes.forEach(({ id }, i) => (along[id] = (left[i] + right[i]) / 2));
    }
    return along;
  }

  #room(nodes) {
    return nodes === this.film.fleet ? this.fleetRoom : 0.9 / nodes.length;
  }

  #place(node, along) {
    const { columns } = this.film;
    const nodes = columns[node.column];
    let depth = this.isRound ? this.#ring(node.column) : node.column / (columns.length - 1);
    const length = this.isRound ? Math.PI * this.height * depth : this.width;
    let room = nodes.length === 1 ? this.width : length * this.#room(nodes);
    if (this.isRound && room < CROWDED && nodes !== this.film.fleet) {
      depth += ((node.id % 2 ? 1.5 : -1.5) * room) / this.height;
      room *= 1.75;
    }
    const largest = this.isRound ? this.height / (nodes.length > 4 ? 62 : 42) : this.film.isEndNode(node) ? 11 : 16;
    const size = Math.max(1.2, Math.min(0.42 * room, largest, (0.3 * this.height) / columns.length));
    return { ...this.#point(along, depth), along, depth, room, size };
  }

  // The end nodes' ring lies close to their suppliers', which leaves the room to the links further in.
  #ring(column) {
    const { columns } = this.film;
    const [inner, outer] = [columns[0].length === 1 ? 0 : Math.min(0.1 + 0.012 * columns[0].length, 0.4), 0.82];
    if (column === columns.length - 1) return 1;
    return columns.length === 2 ? outer : inner + ((outer - inner) * column) / (columns.length - 2);
  }

  #point(along, depth) {
    if (!this.isRound) return { x: along * this.width, y: 28 + depth * (this.height - 66) };
    const [angle, radius] = [2 * Math.PI * along, depth * (this.height / 2 - 12)];
    return { x: this.width / 2 - radius * Math.sin(angle), y: this.height / 2 - radius * Math.cos(angle) };
  }
}

function pointOn([a, b, c, d], t) {
  const s = 1 - t;
  const mix = (key) => s * s * s * a[key] + 3 * s * t * (s * b[key] + t * c[key]) + t * t * t * d[key];
  return { x: mix("x"), y: mix("y") };
}
