package sysmem.tck;

import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.lang.reflect.Method;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import sysmem.api.heap.Heap;

class HeapContractTest {
  private static HeapContract contractFor(BrokenHeap.Defect defect) {
    var hardware = new BrokenHeap.Hardware();
    return new HeapContract() {
      @Override
      protected Heap start() {
        return new BrokenHeap(defect, hardware);
      }
    };
  }

  @Test
  void claimsThatTheSoundHeapDoesNotMakeAreCheckedToo() {
    assertThrows(
        AssertionError.class, contractFor(BrokenHeap.Defect.FAKE_PAGING)::decommitsIfItIsPageable);
    assertThrows(
        AssertionError.class,
        contractFor(BrokenHeap.Defect.WRONG_FILE)::tellsTheTruthAboutItsFiles);
  }

  @ParameterizedTest
  @CsvSource({
    "SHORT_BLOCKS, servesEveryDomainThatItDeclares",
    "READ_ONLY, servesEveryDomainThatItDeclares",
    "SECURE_BUT_MAPPED, servesEveryDomainThatItDeclares",
    "FAKE_CONTIGUITY, doesNotPassOrdinaryMemoryOffAsContiguous",
    "SAME_OFFSET, tellsTheTruthAboutItsOffsets",
    "MIRRORED_OFFSET, tellsTheTruthAboutItsOffsets",
    "SMALL_FOOTPRINT, tellsTheTruthAboutItsFootprints",
    "LARGE_FOOTPRINT, tellsTheTruthAboutItsFootprints",
    "DIRTY_REUSE, zeroesEveryBlockIfItSaysSo",
    "OVERLAP, neverOverlapsLiveBlocks",
    "SAME_PHYSICAL_ADDRESS, neverOverlapsLiveBlocks",
    "UNDERSTATED_CAPACITY, refusesAtItsCapacityAndRecovers",
    "OVERSTATED_CAPACITY, refusesAtItsCapacityAndRecovers",
    "WRONG_REFUSAL, refusesAtItsCapacityAndRecovers",
    "NEVER_FREES, refusesAtItsCapacityAndRecovers",
    "KEEPS_REFUSED_COLLECTION, keepsNothingOfARefusedCollection",
    "ONE_THREAD_ONLY, isSafeFromManyThreads",
    "UNMAPS_ON_STOP, letsBlocksOutliveIt",
    "SUCCESSOR_FORGETS, handsItsLiveRangesToItsSuccessor",
    "LEAKS_DESCRIPTORS, leaksNoDescriptorsOrMappings",
    "COMMIT_WIPES, commitsAndMaintainsCachesWithoutChangingAByte"
  })
  void eachDefectIsCaughtByATestThatTheSoundHeapPasses(BrokenHeap.Defect defect, String testName)
      throws Exception {
    Method test = HeapContract.class.getMethod(testName);

    test.invoke(contractFor(BrokenHeap.Defect.NONE));

    assertThatThrownBy(() -> test.invoke(contractFor(defect)))
        .cause()
        .isInstanceOf(AssertionError.class);
  }
}
