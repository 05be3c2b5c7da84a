// The day's movements, shared by the scatter plots, the flight table and the chosen flight.

const dayData = readJson(one("#movements-data"));
const { scenarios } = dayData;
const movements = fromColumns(dayData.movements).map((movement, index) => ({ ...movement, index }));

// By scenario, in the order of `movements`. A movement without a plan has nulls.
const plans = Object.fromEntries(Object.entries(scenarios).map(([name, { figures }]) => [name, fromColumns(figures)]));
const planOf = (movement, scenario = state.scenario) => plans[scenario]?.[movement.index] ?? {};

function chooseFlight(index) {
  setState("flight", index);
  remember("flight", movements[index].movement_id, "flight-detail");
}

// A link that someone typed may have the callsign.
inAddress("flight", (id) => {
  const found = movements.find(({ movement_id, flight_id }) => [movement_id, flight_id].includes(id));
  return found !== undefined && setState("flight", found.index);
});

const unpacked = new Map();
function linesOf(packed) {
  if (!unpacked.has(packed)) unpacked.set(packed, unpackLines(packed));
  return unpacked.get(packed);
}
