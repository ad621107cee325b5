// The picture's small charts over time: the timeline, and the stocks of a site.

const LEFT_MARGIN = 42;
const AXIS_HEIGHT = 22;
const STRIP_HEIGHT = 40;

class TimeChart {
  // `halo` names the colour behind it.
  constructor(canvas, film, halo) {
    Object.assign(this, { film, halo, pen: penOf(canvas) });
    [this.right, this.bottom] = [canvas.clientWidth - 6, canvas.clientHeight - AXIS_HEIGHT];
    this.#drawDays();
  }

  x(step) {
    const { before, steps } = this.film;
    return LEFT_MARGIN + ((this.right - LEFT_MARGIN) * (step - before)) / (steps.at(-1) - before);
  }

  rule(x0, y0, x1, y1, style) {
    paint(this.pen, () => (this.pen.moveTo(x0, y0), this.pen.lineTo(x1, y1)), style);
  }

  level(y, label) {
    this.rule(LEFT_MARGIN, y, this.right, y, { stroke: styled("rule") });
    write(this.pen, label, LEFT_MARGIN - 6, y, "right", this.halo);
  }

  trace(heights) {
    heights.forEach((y, still) => this.pen.lineTo(this.x(this.film.steps[still]), y));
  }

  handle(still) {
    const x = this.x(this.film.steps[still]);
    this.rule(x, 6, x, this.bottom, { stroke: styled("ink"), width: 1.2 });
    return { x, y: 6 };
  }

  #drawDays() {
    const { daysAStep, before, steps } = this.film;
    const least = (60 * (steps.at(-1) - before) * daysAStep) / (this.right - LEFT_MARGIN); // days in 60 pixels
    const apart = [1, 2, 5, 10].map((times) => times * 10 ** Math.floor(Math.log10(least))).find((days) => days >= least);
    for (let tick = Math.floor((before * daysAStep) / apart) + 1; this.x((tick * apart) / daysAStep) < this.right - 12; tick++) {
      write(this.pen, whole(tick * apart), this.x((tick * apart) / daysAStep), this.bottom + 14, "center", this.halo);
    }
    write(this.pen, "day", LEFT_MARGIN - 6, this.bottom + 14, "right", this.halo);
  }
}

// Each law's capability, with the warm-up, the events and the stretches of single steps.
function drawTimeline(canvas, film, still) {
  const chart = new TimeChart(canvas, film, "card");
  const { pen, bottom } = chart;
  const lowest = Math.floor(10 * Math.min(0.99, ...film.laws.flatMap((law) => law.capability))) / 10;
  const y = (share) => bottom - ((bottom - 12) * (share - lowest)) / (1 - lowest);
  for (const share of [lowest, 1]) chart.level(y(share), `${Math.round(100 * share)}%`);
  const warm = Math.max(0, chart.x(film.warmup) - LEFT_MARGIN);
  paint(pen, () => pen.rect(LEFT_MARGIN, y(1), warm, bottom - y(1)), { fill: styled("quiet"), alpha: 0.12 });
  for (const step of film.hasCloseUps ? film.steps.filter((_, at) => film.span(at) === 1) : []) {
    chart.rule(chart.x(step - 1), bottom + 3, chart.x(step), bottom + 3, { stroke: styled("quiet"), width: 3 });
  }
  pen.setLineDash([2, 3]);
  for (const { step } of film.events) chart.rule(chart.x(step), y(1), chart.x(step), bottom, { stroke: styled("quiet") });
  pen.setLineDash([]);
  film.laws.forEach((law, number) => {
    paint(pen, () => chart.trace(law.capability.map(y)), { stroke: lawColour(number), width: 1.4 });
  });
  const handle = chart.handle(still);
  paint(pen, () => traceMark(pen, handle, 5), { fill: styled("ink") });
}

// A strip for each of `levels`, which reaches up to its `highest`.
function drawHistory(canvas, film, levels, still) {
  canvas.style.height = `${levels.length * STRIP_HEIGHT + AXIS_HEIGHT}px`;
  const chart = new TimeChart(canvas, film, "page");
  levels.forEach(({ values, colour, highest }, number) => {
    const [floor, height] = [(number + 1) * STRIP_HEIGHT, STRIP_HEIGHT - 9];
    const heights = values.map((value) => floor - (height * value) / highest);
    const area = () => {
      chart.pen.moveTo(chart.x(film.steps[0]), floor);
      chart.trace(heights);
      chart.pen.lineTo(chart.right, floor);
    };
    chart.level(floor - height, highest.toLocaleString("en", { notation: "compact" }));
    paint(chart.pen, area, { fill: colour, alpha: 0.4 });
    paint(chart.pen, () => chart.trace(heights), { stroke: colour, width: 0.8 });
  });
  chart.handle(still);
}
