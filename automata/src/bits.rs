//! Bitset kernels. Each is written once, and compiled for several instruction sets that are chosen at run time.

use pulp::Arch;

#[inline]
pub(crate) fn contains(set: &[u64], member: u32) -> bool {
    set[member as usize / 64] >> (member % 64) & 1 == 1
}

#[inline]
pub(crate) fn insert(set: &mut [u64], member: u32) {
    set[member as usize / 64] |= 1 << (member % 64);
}

/// The positions of the bits that are set, in increasing order.
pub(crate) fn members(set: &[u64]) -> impl Iterator<Item = u32> {
    (0..).zip(set).flat_map(|(index, &word)| {
        let rest = |&word: &u64| Some(word & (word - 1)).filter(|&rest| rest != 0);
        std::iter::successors(Some(word).filter(|&word| word != 0), rest)
            .map(move |word| index * 64 + word.trailing_zeros())
    })
}

/// Sets `union` to the union of the `chosen` rows of a matrix whose rows are as long as it is.
#[inline]
pub(crate) fn union_of_rows(union: &mut [u64], matrix: &[u64], chosen: impl Iterator<Item = u32>) {
    union_of_rows_on(Arch::new(), union, matrix, chosen);
}

#[inline]
fn union_of_rows_on(arch: Arch, union: &mut [u64], matrix: &[u64], chosen: impl Iterator<Item = u32>) {
    arch.dispatch(
        #[inline(always)]
        || {
            let width = union.len();
            union.fill(0);
            for row in chosen {
                for (word, other) in union.iter_mut().zip(&matrix[row as usize * width..][..width]) {
                    *word |= other;
                }
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_portable_and_the_vector_kernel_give_the_union() {
        for arch in [Arch::Scalar, Arch::new()] {
            for width in [1, 3, 8, 37] {
                let matrix: Vec<u64> =
                    (0..70 * width).map(|at| 1 << ((at / width + at % width) % 64)).collect();
                let mut union = vec![u64::MAX; width];
                union_of_rows_on(arch, &mut union, &matrix, members(&[0b100101, 0b10]));
                let expected: Vec<u64> =
                    (0..width).map(|column| 0b100111_u64.rotate_left(column as u32)).collect();
                assert_eq!(union, expected);
            }
        }
    }
}
