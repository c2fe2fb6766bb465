// Every function of the release, with its fewest and its most arguments. Building is the test.
#include <cstdlib>
#include <tbtlrr/tbtlrr.hpp>
#include <type_traits>

using namespace tbtlrr;

// A volatile pointer, so that no call is optimised away before the linker has seen it.
template <class T>
const T& an() {
  static const T* volatile nothing = nullptr;
  return *nothing;
}

template <class Promised, class Actual>
void returns(const Actual&) {
  static_assert(std::is_same_v<Promised, Actual>);
}

template <class T>
void calls_in_either_precision() {
  returns<Tensor<T>>(t_product(an<TensorView<T>>(), an<TensorView<T>>(), an<Transform>()));
  returns<Tensor<T>>(
      t_product(an<TensorView<T>>(), an<TensorView<T>>(), an<Transform>(), an<Execution>()));
  returns<Tensor<T>>(t_transpose(an<TensorView<T>>()));
  returns<Tensor<T>>(t_transpose(an<TensorView<T>>(), an<Transform>()));
  returns<Tensor<T>>(t_identity<T>(an<Index>(), an<Index>(), an<Transform>()));
  returns<TSvd<T>>(t_svd(an<TensorView<T>>()));
  returns<TSvd<T>>(
      t_svd(an<TensorView<T>>(), an<Transform>(), an<std::optional<double>>(), an<Execution>()));
  returns<Tensor<T>>(singular_values(an<TensorView<T>>()));
  returns<Tensor<T>>(singular_values(an<TensorView<T>>(), an<Transform>(), an<Execution>()));
  returns<Index>(tubal_rank(an<TensorView<T>>()));
  returns<Index>(tubal_rank(an<TensorView<T>>(), an<Transform>(), an<std::optional<double>>(),
                            an<Execution>()));
  returns<double>(ttnn(an<TensorView<T>>()));
  returns<double>(ttnn(an<TensorView<T>>(), an<Transform>(), an<Execution>()));
  returns<Tensor<T>>(shrink_singular_values(an<TensorView<T>>(), an<double>()));
  returns<Tensor<T>>(
      shrink_singular_values(an<TensorView<T>>(), an<double>(), an<Transform>(), an<Execution>()));
  returns<Tensor<T>>(shrink(an<TensorView<T>>(), an<Penalty>(), an<double>()));
  returns<Tensor<T>>(
      shrink(an<TensorView<T>>(), an<Penalty>(), an<double>(), an<Transform>(), an<Execution>()));
  returns<Tensor<T>>(half_threshold(an<TensorView<T>>(), an<double>()));
  returns<Tensor<T>>(soft_threshold(an<TensorView<T>>(), an<double>()));
  returns<ImageClustering>(cluster(an<TensorView<T>>()));
  returns<ImageClustering>(
      cluster(an<TensorView<T>>(), an<Index>(), an<ClusterOptions>(), an<Execution>()));
  returns<Clustering>(cluster_vectors(an<TensorView<T>>()));
  returns<Clustering>(
      cluster_vectors(an<TensorView<T>>(), an<Index>(), an<VectorOptions>(), an<Execution>()));
  returns<NoiseEstimate>(
      estimate_noise(an<TensorView<T>>(), an<TensorView<T>>(), an<Transform>(), an<Index>()));
  returns<NoiseEstimate>(estimate_noise(an<TensorView<T>>(), an<TensorView<T>>(), an<Transform>(),
                                        an<Index>(), an<std::optional<double>>(), an<CutOptions>(),
                                        an<Execution>()));
  returns<FusedLinks>(fused_links(an<CoefficientView<T>>()));
  returns<FusedLinks>(
      fused_links(an<CoefficientView<T>>(), an<bool>(), an<CutOptions>(), an<Execution>()));
  returns<Coefficients<T>>(symmetrised(an<CoefficientView<T>>()));
  returns<Coefficients<T>>(symmetrised(an<CoefficientView<T>>(), an<Execution>()));
  returns<std::vector<double>>(diagonal_ratio_weights(an<CoefficientView<T>>()));
  returns<std::vector<double>>(diagonal_ratio_weights(an<CoefficientView<T>>(), an<Execution>()));
  returns<Tensor<T>>(fuse(an<CoefficientView<T>>(), an<std::vector<double>>()));
  returns<Tensor<T>>(fuse(an<CoefficientView<T>>(), an<std::vector<double>>(), an<Execution>()));
  returns<Neighbours>(
      strongest_links(an<CoefficientView<T>>(), an<std::vector<double>>(), an<Index>()));
  returns<Neighbours>(strongest_links(an<CoefficientView<T>>(), an<std::vector<double>>(),
                                      an<Index>(), an<Execution>()));
  returns<Tensor<float>>(resample(an<PixelsView<T>>(), an<ResampleOptions>()));
  returns<Tensor<float>>(resample(an<PixelsView<T>>(), an<ResampleOptions>(), an<Execution>()));
  returns<Result<T>>(solve(an<TensorView<T>>()));
  returns<Result<T>>(solve(an<TensorView<T>>(), an<Options>(), an<Execution>()));
  returns<Result<T>>(solve(an<TensorView<T>>(), an<TensorView<T>>()));
  returns<Result<T>>(
      solve(an<TensorView<T>>(), an<TensorView<T>>(), an<Options>(), an<Execution>()));
  returns<Transform>(learn_transform(an<TensorView<T>>()));
  returns<Transform>(learn_transform(an<TensorView<T>>(), an<Execution>()));
  returns<Tensor<double>>(tube_gram(an<TensorView<T>>()));
  returns<Tensor<double>>(tube_gram(an<TensorView<T>>(), an<Execution>()));
  returns<Schedule>(quick_schedule(an<TensorView<T>>()));
  returns<TrpcaResult<T>>(trpca(an<TensorView<T>>()));
  returns<TrpcaResult<T>>(
      trpca(an<TensorView<T>>(), an<Transform>(), an<TrpcaOptions>(), an<Execution>()));
  returns<TrpcaResult<T>>(masked_trpca(an<TensorView<T>>(), an<TensorView<T>>()));
  returns<TrpcaResult<T>>(masked_trpca(an<TensorView<T>>(), an<TensorView<T>>(), an<Transform>(),
                                       an<TrpcaOptions>(), an<Execution>()));
  returns<TrpcaResult<T>>(denoise_dictionary(an<TensorView<T>>()));
  returns<TrpcaResult<T>>(denoise_dictionary(an<TensorView<T>>(), an<Transform>(),
                                             an<TrpcaOptions>(), an<Execution>()));
  returns<CoefficientView<T>>(coefficients(an<Result<T>>()));
}

void other_calls() {
  returns<Config>(config());
  returns<Clustering>(cut(an<std::vector<EmbeddingView>>(), an<Index>()));
  returns<Clustering>(
      cut(an<std::vector<EmbeddingView>>(), an<Index>(), an<CutOptions>(), an<Execution>()));
  returns<Clustering>(
      clustering_from_labels(an<std::vector<EmbeddingView>>(), an<std::vector<std::int32_t>>()));
  returns<Clustering>(clustering_from_labels(an<std::vector<EmbeddingView>>(),
                                             an<std::vector<std::int32_t>>(), an<CutOptions>(),
                                             an<Execution>()));
  returns<Index>(default_neighbours(an<Index>(), an<Index>()));
  returns<Index>(default_neighbours(an<Index>(), an<Index>(), an<CutOptions>()));
  returns<double>(modularity_gap(an<NeighboursView>(), an<Index>()));
  returns<double>(
      modularity_gap(an<NeighboursView>(), an<Index>(), an<CutOptions>(), an<Execution>()));
  returns<std::vector<double>>(embedding_weights(an<std::vector<double>>()));
  returns<std::vector<double>>(
      embedding_weights(an<std::vector<double>>(), an<std::vector<double>>(), an<CutOptions>()));
  returns<std::vector<Index>>(shuffled_indices(an<Index>(), an<std::uint32_t>()));
  returns<Index>(sample_count(an<Index>(), an<Index>()));
  returns<Index>(sample_count(an<Index>(), an<Index>(), an<CutOptions>()));
  returns<Tensor<float>>(gradient_features(an<ImagesView>()));
  returns<Tensor<float>>(
      gradient_features(an<ImagesView>(), an<GradientOptions>(), an<Execution>()));
  returns<Cells>(build_cells(an<TensorView<float>>()));
  returns<Cells>(build_cells(an<TensorView<float>>(), an<Execution>()));
  returns<Neighbours>(nearest_in(an<SearchIndex>(), an<TensorView<float>>(), an<Index>()));
  returns<Neighbours>(
      nearest_in(an<SearchIndex>(), an<TensorView<float>>(), an<Index>(), an<Execution>()));
  returns<Neighbours>(nearest_others(an<SearchIndex>(), an<Index>()));
  returns<Neighbours>(nearest_others(an<SearchIndex>(), an<Index>(), an<Execution>()));
  returns<Neighbours>(nearest(an<TensorView<float>>(), an<TensorView<float>>(), an<Index>()));
  returns<Neighbours>(
      nearest(an<TensorView<float>>(), an<TensorView<float>>(), an<Index>(), an<Execution>()));
  returns<Neighbours>(nearest_in_cells(an<TensorView<float>>(), an<CellsView>(),
                                       an<TensorView<float>>(), an<Index>(), an<Index>()));
  returns<Neighbours>(nearest_in_cells(an<TensorView<float>>(), an<CellsView>(),
                                       an<TensorView<float>>(), an<Index>(), an<Index>(),
                                       an<Execution>()));
  returns<Tensor<double>>(margin_weights(an<TensorView<float>>(), an<Index>()));
  returns<SparseGraph>(margin_graph(an<Neighbours>()));
  returns<Partition>(partition(an<GraphView>(), an<Index>()));
  returns<Partition>(
      partition(an<GraphView>(), an<Index>(), an<PartitionOptions>(), an<Execution>()));
  returns<PrincipalAxes>(principal_axes(an<std::vector<EmbeddingView>>(), an<Index>()));
  returns<PrincipalAxes>(principal_axes(an<std::vector<EmbeddingView>>(), an<Index>(),
                                        an<CutOptions>(), an<Execution>()));
  returns<Projection>(fit_projection(an<TensorView<float>>()));
  returns<Projection>(
      fit_projection(an<TensorView<float>>(), an<ProjectionOptions>(), an<Execution>()));
  returns<Projection>(narrow_projection(an<Projection>(), an<ProjectionOptions>()));
  returns<Tensor<float>>(whitened_directions(an<Projection>(), an<double>()));
  returns<Tensor<float>>(project(an<TensorView<float>>(), an<Transform>(), an<TensorView<float>>(),
                                 an<std::vector<Index>>()));
  returns<Tensor<float>>(project(an<TensorView<float>>(), an<Transform>(), an<TensorView<float>>(),
                                 an<std::vector<Index>>(), an<Execution>()));
  returns<Tensor<float>>(embed(an<TensorView<float>>(), an<Transform>(), an<TensorView<float>>(),
                               an<std::vector<Index>>()));
  returns<Tensor<float>>(embed(an<TensorView<float>>(), an<Transform>(), an<TensorView<float>>(),
                               an<std::vector<Index>>(), an<Execution>()));
  returns<std::vector<Merge>>(build_tree(an<GraphView>(), an<std::vector<std::int32_t>>()));
  returns<std::vector<Merge>>(build_tree(an<GraphView>(), an<std::vector<std::int32_t>>(),
                                         an<TreeOptions>(), an<Execution>()));
  returns<std::vector<std::int32_t>>(cut_tree(an<std::vector<Merge>>(), an<Index>()));
  returns<Tensor<float>>(resample(an<PixelsView<std::uint8_t>>(), {}));
  returns<Tensor<float>>(resample(an<PixelsView<std::uint16_t>>(), {}));
}

template void calls_in_either_precision<float>();
template void calls_in_either_precision<double>();

int main() { return EXIT_SUCCESS; }
