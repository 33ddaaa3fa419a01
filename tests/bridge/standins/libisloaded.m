function answer = libisloaded(alias)
    answer = ~isempty(getenv(['LOADED_' alias]));
end
