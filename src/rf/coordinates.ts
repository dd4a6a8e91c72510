/** A place on the WGS 84 ellipsoid. */
export interface Coordinates {
  latitudeDeg: number;
  longitudeDeg: number;
  altitudeM?: number;
}

const EQUATOR_RADIUS_M = 6_378_137;
const FLATTENING = 1 / 298.257223563;
const ECCENTRICITY_SQUARED = FLATTENING * (2 - FLATTENING);
const RAD = Math.PI / 180;

function earthCentredM({ latitudeDeg, longitudeDeg }: Coordinates, altitudeM: number): [number, number, number] {
  const sin = Math.sin(latitudeDeg * RAD);
  const normalM = EQUATOR_RADIUS_M / Math.sqrt(1 - ECCENTRICITY_SQUARED * sin ** 2);
  const fromAxisM = (normalM + altitudeM) * Math.cos(latitudeDeg * RAD);
  return [
    fromAxisM * Math.cos(longitudeDeg * RAD),
    fromAxisM * Math.sin(longitudeDeg * RAD),
    (normalM * (1 - ECCENTRICITY_SQUARED) + altitudeM) * sin,
  ];
}

/** The straight ray's length and its true bearing. Unless both altitudes are known, the ends are taken as level. */
export function lineOfSight(from: Coordinates, to: Coordinates): { distanceM: number; bearingDeg: number } {
  const a = earthCentredM(from, from.altitudeM ?? to.altitudeM ?? 0);
  const b = earthCentredM(to, to.altitudeM ?? from.altitudeM ?? 0);
  const [x, y, z] = [b[0] - a[0], b[1] - a[1], b[2] - a[2]];
  const [latitude, longitude] = [from.latitudeDeg * RAD, from.longitudeDeg * RAD];
  const east = y * Math.cos(longitude) - x * Math.sin(longitude);
  const north = z * Math.cos(latitude) - (x * Math.cos(longitude) + y * Math.sin(longitude)) * Math.sin(latitude);
  return { distanceM: Math.hypot(x, y, z), bearingDeg: (Math.atan2(east, north) / RAD + 360) % 360 };
}
