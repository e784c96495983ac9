export function numberAt(array: usize, index: i32): f64 {
  return load<f64>(array + ((index as usize) << 3));
}

export function setNumber(array: usize, index: i32, value: f64): void {
  store<f64>(array + ((index as usize) << 3), value);
}

export function addNumber(array: usize, index: i32, value: f64): void {
  setNumber(array, index, numberAt(array, index) + value);
}

export function codeAt(array: usize, index: i32): i32 {
  return load<i32>(array + ((index as usize) << 2));
}

export function setCode(array: usize, index: i32, code: i32): void {
  store<i32>(array + ((index as usize) << 2), code);
}
