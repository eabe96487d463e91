// The geometry of looking around from the middle of a sphere. A direction is [right, up, ahead].

/** @typedef {import('./api.js').Rect} Rect @typedef {import('./camera.js').Point} Point */

/** @type {(a: number[], b: number[]) => number} */
export const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

/** @type {(axes: number[][], amounts: number[]) => number[]} */
export const combine = (axes, amounts) => [0, 1, 2].map((i) => dot(axes.map((axis) => axis[i]), amounts));

/** @type {(sphere: Rect, level: number) => number} How many points of the screen lie between it and the eye. */
export const focalLength = (sphere, level) => sphere.width / (2 * Math.PI) / 2 ** level;

/** @type {(sphere: Rect, points: number, degrees: number) => number} The level at which so many points span this angle. */
export const levelFor = (sphere, points, degrees) =>
  Math.log2((focalLength(sphere, 0) * Math.tan((degrees * Math.PI) / 360)) / (points / 2));

/** @type {(sphere: Rect, pixel: Point) => number[][]} The screen's right, up and ahead, with this pixel in its middle. */
export function axesOf(sphere, { x, y }) {
  const [yaw, pitch] = [((x - sphere.x) / sphere.width - 0.5) * 2 * Math.PI, (0.5 - (y - sphere.y) / sphere.height) * Math.PI];
  const [sinYaw, cosYaw, sinPitch, cosPitch] = [Math.sin(yaw), Math.cos(yaw), Math.sin(pitch), Math.cos(pitch)];
  return [
    [cosYaw, 0, -sinYaw],
    [-sinPitch * sinYaw, cosPitch, -sinPitch * cosYaw],
    [cosPitch * sinYaw, sinPitch, cosPitch * cosYaw],
  ];
}

/** @type {(sphere: Rect, direction: number[]) => Point} */
export const pixelToward = (sphere, [right, up, ahead]) => ({
  x: sphere.x + sphere.width * (0.5 + Math.atan2(right, ahead) / (2 * Math.PI)),
  y: sphere.y + sphere.height * (0.5 - Math.atan2(up, Math.hypot(right, ahead)) / Math.PI),
});
