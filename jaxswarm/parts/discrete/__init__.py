"""Parts for bits, permutations, tours, trees and schedules. Positions are int32."""
