/** @typedef {{bitmap: ImageBitmap, corners: number[][]}} Quad A corner is x, y, depth and a place in the bitmap. */

/** Nothing in sight is nearer than this. */
const DEPTH_MIN = 0.1;

const VERTEX_SHADER = `#version 300 es
  layout(location = 0) in vec3 corner;
  layout(location = 1) in vec2 cornerSpot;
  out vec2 spot;
  void main() {
    spot = cornerSpot;
    gl_Position = vec4(corner.xy, 0.0, corner.z);
  }`;

// The bias keeps a tile sharp until it has shrunk enough to shimmer.
const FRAGMENT_SHADER = `#version 300 es
  precision highp float;
  uniform sampler2D picture;
  in vec2 spot;
  out vec4 colour;
  void main() { colour = texture(picture, spot, -0.7); }`;

/** Draws pictures in perspective, with WebGL, on a canvas of its own. */
export class QuadRenderer {
  /** @type {QuadRenderer | null} */
  static #shared = null;
  /** @type {WeakMap<ImageBitmap, WebGLTexture>} */
  #textures = new WeakMap();
  #gl;

  /** @returns {QuadRenderer | null} Null in a browser without WebGL. One that has lost its context is replaced. */
  static shared() {
    if (this.#shared && !this.#shared.#gl.isContextLost()) return this.#shared;
    const gl = document.createElement('canvas').getContext('webgl2', { antialias: false, depth: false });
    return (this.#shared = gl && new QuadRenderer(gl));
  }

  /** @param {WebGL2RenderingContext} gl */
  constructor(gl) {
    this.#gl = gl;
    const program = gl.createProgram();
    for (const [kind, source] of new Map([[gl.VERTEX_SHADER, VERTEX_SHADER], [gl.FRAGMENT_SHADER, FRAGMENT_SHADER]])) {
      const shader = /** @type {WebGLShader} */ (gl.createShader(kind));
      gl.shaderSource(shader, source);
      gl.compileShader(shader);
      gl.attachShader(program, shader);
    }
    gl.linkProgram(program);
    gl.useProgram(program);
    gl.bindBuffer(gl.ARRAY_BUFFER, gl.createBuffer());
    for (const [location, count, offset] of [[0, 3, 0], [1, 2, 12]]) {
      gl.enableVertexAttribArray(location);
      gl.vertexAttribPointer(location, count, gl.FLOAT, false, 20, offset);
    }
  }

  /** @type {(quads: Quad[], size: {width: number, height: number}) => CanvasImageSource} Valid until the next call. */
  render(quads, { width, height }) {
    const gl = this.#gl;
    if (gl.canvas.width !== width || gl.canvas.height !== height) Object.assign(gl.canvas, { width, height });
    gl.viewport(0, 0, gl.drawingBufferWidth, gl.drawingBufferHeight);
    gl.clear(gl.COLOR_BUFFER_BIT);
    const outlines = quads.map((quad) => inFront(quad.corners));
    gl.bufferData(gl.ARRAY_BUFFER, new Float32Array(outlines.flat(2)), gl.STREAM_DRAW);
    let first = 0;
    quads.forEach(({ bitmap }, index) => {
      gl.bindTexture(gl.TEXTURE_2D, this.#textures.get(bitmap) ?? this.#upload(bitmap));
      gl.drawArrays(gl.TRIANGLE_FAN, first, outlines[index].length);
      first += outlines[index].length;
    });
    return gl.canvas;
  }

  /** @param {ImageBitmap} bitmap */
  forget(bitmap) { this.#gl.deleteTexture(this.#textures.get(bitmap) ?? null); }

  /** @param {ImageBitmap} bitmap */
  #upload(bitmap) {
    const gl = this.#gl;
    const texture = gl.createTexture();
    gl.bindTexture(gl.TEXTURE_2D, texture);
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA, gl.RGBA, gl.UNSIGNED_BYTE, bitmap);
    gl.generateMipmap(gl.TEXTURE_2D);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.LINEAR_MIPMAP_LINEAR);
    [gl.TEXTURE_WRAP_S, gl.TEXTURE_WRAP_T].forEach((axis) => gl.texParameteri(gl.TEXTURE_2D, axis, gl.CLAMP_TO_EDGE));
    this.#textures.set(bitmap, texture);
    return texture;
  }
}

/** @param {number[][]} corners In order. Cuts off what is beside or behind the eye, which software renderers get wrong. */
function inFront(corners) {
  return corners.flatMap((from, index) => {
    const to = corners[(index + 1) % corners.length];
    const share = (DEPTH_MIN - from[2]) / (to[2] - from[2]);
    const crossing = share > 0 && share < 1 ? [from.map((value, i) => value + share * (to[i] - value))] : [];
    return from[2] >= DEPTH_MIN ? [from, ...crossing] : crossing;
  });
}
