// Saving what a map shows as GeoJSON.

// `chart.toDegrees` holds the projection's inverse as two polynomials; see maps.py.
function toDegrees(x, y) {
  const terms = chart.toDegrees.powers.map(([i, j]) => (x / 1000) ** i * (y / 1000) ** j);
  const evaluate = (weights) => weights.reduce((sum, weight, i) => sum + weight * terms[i], 0);
  const longitude = ((evaluate(chart.toDegrees.longitude) + 540) % 360) - 180;
  return [longitude, evaluate(chart.toDegrees.latitude)].map((degrees) => Number(degrees.toFixed(6)));
}

// Each shape is a flat line, or a single point, with its properties.
function saveGeojson(name, shapes) {
  const features = shapes
    .filter(([line]) => line.length)
    .map(([line, properties]) => {
      const points = Array.from({ length: line.length / 2 }, (_, i) => toDegrees(line[2 * i], line[2 * i + 1]));
      const geometry = points.length > 1 ? { type: "LineString", coordinates: points } : { type: "Point", coordinates: points[0] };
      return { type: "Feature", geometry, properties: simulated ? { ...properties, simulated } : properties };
    });
  const collection = { type: "FeatureCollection", attribution: chart.attribution, features };
  save(name, "geojson", "application/geo+json", JSON.stringify(collection));
}
