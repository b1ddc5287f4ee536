//! Rayon's `join` and `map`, for work that may have to stay on one thread.

use std::cell::Cell;

use rayon::prelude::*;

thread_local! {
    static IS_ALONE: Cell<bool> = const { Cell::new(false) };
}

/// Puts the flag back, even after a panic.
struct Restore(bool);

impl Drop for Restore {
    fn drop(&mut self) {
        IS_ALONE.set(self.0);
    }
}

/// Within `work`, the functions here use no other thread.
pub(crate) fn alone<T>(work: impl FnOnce() -> T) -> T {
    let _restore = Restore(IS_ALONE.replace(true));
    work()
}

pub(crate) fn is_alone() -> bool {
    IS_ALONE.get()
}

pub(crate) fn join<A: Send, B: Send>(a: impl FnOnce() -> A + Send, b: impl FnOnce() -> B + Send) -> (A, B) {
    if is_alone() { (a(), b()) } else { rayon::join(a, b) }
}

/// The results keep the order of the items.
pub(crate) fn map<T: Send, R: Send>(items: Vec<T>, each: impl Fn(T) -> R + Send + Sync) -> Vec<R> {
    if is_alone() { items.into_iter().map(each).collect() } else { items.into_par_iter().map(each).collect() }
}

#[cfg(test)]
mod tests {
    use std::thread::current;

    #[test]
    fn work_that_is_alone_stays_on_its_thread() {
        let threads =
            || (super::map(vec![(); 99], |()| current().id()), super::join(|| (), || current().id()).1);
        assert_eq!(super::alone(threads), (vec![current().id(); 99], current().id()));
        assert_ne!(threads().1, current().id());
    }
}
