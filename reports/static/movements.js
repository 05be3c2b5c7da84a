// The day's movements, shared by the scatter plots, the flight table and the replay.

const dayData = readJson(one("#movements-data"));

function fromColumns(columns) {
  const names = Object.keys(columns);
  return columns[names[0]].map((_, row) => Object.fromEntries(names.map((name) => [name, columns[name][row]])));
}

const movements = fromColumns(dayData.movements).map((movement, index) => ({ ...movement, index }));

// By scenario, in the order of `movements`. A movement without a plan has nulls.
const plans = Object.fromEntries(Object.entries(dayData.plans).map(([name, columns]) => [name, fromColumns(columns)]));
const planOf = (movement, scenario = state.scenario) => plans[scenario]?.[movement.index] ?? {};
const scenarioLabel = () => dayData.labels[state.scenario];

const unpacked = new Map();
function linesOf(packed) {
  if (!unpacked.has(packed)) unpacked.set(packed, unpackLines(packed));
  return unpacked.get(packed);
}
